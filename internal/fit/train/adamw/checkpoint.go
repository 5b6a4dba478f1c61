package adamw

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/internal/format/safetensors"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/rows"
)

// The keys of a checkpoint's metadata.
const (
	versionKey  = "proxscore.checkpoint"
	runKey      = "proxscore.run"
	checksumKey = "proxscore.sha256"

	version = 1
)

var errDamaged = errors.New("it is damaged or has been altered")

type savedRun struct {
	Identity identity `json:"identity"`
	State    State    `json:"state"`
	Best     *net     `json:"best,omitempty"`
}

// identity tells one run from another. The model, the loss and the penalty are known only
// by their values at the start, which processors round differently.
type identity struct {
	Checksum uint32     `json:"checksum"`
	Values   [3]float64 `json:"values"`
}

// Checkpoints writes and reads the state of one run.
type Checkpoints struct {
	run      *Run
	identity identity
}

// NewCheckpoints must be called before the run's first round.
func (r *Run) NewCheckpoints() (*Checkpoints, error) {
	p, sum := r.problem, crc32.NewIEEE()
	_, _ = fmt.Fprint(sum, len(p.Start), p.Weights, p.Quotas, p.Search, p.Seed, len(p.Blocks), r.selector.Groups())
	_ = binary.Write(sum, binary.LittleEndian, p.RowWeights)
	count, width := p.Inputs.Dims()
	row, single := kernel.NewMatrix(1, width), make([]byte, 0, 4*width)
	for i := range count {
		single = single[:0]
		values := p.Targets[i*p.Program.Outputs():][:p.Program.Outputs():p.Program.Outputs()]
		if bytes, ok := p.Inputs.(*dataset.Bytes); ok {
			single = append(single, bytes.RawRow(i)...)
		} else {
			rows.Copy(row, p.Inputs, i)
			values = append(values, row.Data...)
		}
		for _, v := range values {
			single = binary.LittleEndian.AppendUint32(single, math.Float32bits(float32(v)))
		}
		_, _ = sum.Write(single)
	}
	r.pack()
	record, err := r.measure()
	r.describe(&record)
	return &Checkpoints{r, identity{r.stepper.part.joinChecksums(sum.Sum32()), [3]float64{record.Training.Loss, record.Penalty, p.Lambda}}}, err
}

func (n *net) numbers() map[string]*[]float32 {
	return map[string]*[]float32{"x": &n.x, "mean": &n.mean, "square": &n.square, "probed": &n.probed}
}

func (n *net) marks() map[string]*[]bool {
	return map[string]*[]bool{"alive": &n.alive, "banned": &n.banned}
}

func (n *net) put(f *safetensors.File, prefix string) {
	for name, values := range n.numbers() {
		wide := make([]float64, len(*values))
		for i, v := range *values {
			wide[i] = float64(v)
		}
		f.Tensors[prefix+name] = safetensors.Floats(wide, len(wide))
	}
	for name, marks := range n.marks() {
		f.Tensors[prefix+name] = safetensors.Indices(slices.DeleteFunc(sequence[int](len(*marks)), func(i int) bool { return !(*marks)[i] }))
	}
}

func (n *net) get(f *safetensors.File, prefix string, size int) error {
	for name, values := range n.numbers() {
		wide, err := f.Floats(prefix + name)
		if err != nil || len(wide) != size {
			return errors.Join(err, fmt.Errorf("tensor %q must have %d values", prefix+name, size))
		}
		*values = make([]float32, size)
		for i, v := range wide {
			(*values)[i] = float32(v)
		}
	}
	for name, marks := range n.marks() {
		marked, err := f.Indices(prefix+name, size)
		if err != nil {
			return err
		}
		*marks = make([]bool, size)
		for _, i := range marked {
			(*marks)[i] = true
		}
	}
	return nil
}

func checksum(f *safetensors.File) string {
	sum := sha256.New()
	_, _ = io.WriteString(sum, f.Metadata[runKey])
	for _, name := range slices.Sorted(maps.Keys(f.Tensors)) {
		_, _ = io.WriteString(sum, name+f.Tensors[name].DType)
		_, _ = sum.Write(f.Tensors[name].Data)
	}
	return fmt.Sprintf("%x", sum.Sum(nil))
}

// Write saves the run as it stands between two rounds.
func (c *Checkpoints) Write(w io.Writer) error {
	state := c.run.State
	text, err := json.Marshal(savedRun{c.identity, state, state.best})
	if err != nil {
		return err
	}
	f := &safetensors.File{Metadata: map[string]string{versionKey: strconv.Itoa(version), runKey: string(text)}, Tensors: map[string]safetensors.Tensor{}}
	if state.put(f, ""); state.best != nil {
		state.best.put(f, "best.")
	}
	f.Metadata[checksumKey] = checksum(f)
	whole, err := f.Encode()
	if err == nil {
		_, err = w.Write(whole)
	}
	return err
}

// Read puts the run where a checkpoint of it left off.
func (c *Checkpoints) Read(r io.Reader) error {
	r = bufio.NewReader(r)
	header, err := safetensors.ReadHeader(r)
	if err == nil {
		err = header.CheckVersion(versionKey, version, "a checkpoint of proxscore's")
	}
	if err != nil {
		return err
	}
	f, _, err := header.ReadTensors(r)
	if err != nil {
		return err
	}
	var saved savedRun
	if checksum(f) != f.Metadata[checksumKey] || json.Unmarshal([]byte(f.Metadata[runKey]), &saved) != nil {
		return errDamaged
	}
	const rounding = 1e-4 // of float32 sums, on another processor
	same := func(a, b float64) bool { return math.Abs(a-b) <= rounding*math.Abs(a) }
	if saved.Identity.Checksum != c.identity.Checksum || !slices.EqualFunc(saved.Identity.Values[:], c.identity.Values[:], same) {
		return errors.New("it is of a run with other data, or another model, seed, options or number of ranks: delete it, or name another file")
	}
	if !saved.isSound(c.run) {
		return errDamaged
	}
	state, size := saved.State, len(c.run.problem.Start)
	if err := state.get(f, "", size); err != nil {
		return err
	}
	if state.best = saved.Best; state.best != nil {
		if err := state.best.get(f, "best.", size); err != nil {
			return err
		}
	}
	c.run.State = state
	return nil
}

func (s *savedRun) isSound(r *Run) bool {
	state := s.State
	return state.Round >= 0 && state.Round <= rounds && state.Trial >= 0 && state.Trial <= tune.TrialCount && state.Steps >= 0 &&
		(state.Round >= finalFrom || len(state.History) >= state.Round) &&
		!slices.ContainsFunc(state.History, func(record Record) bool { return len(r.held) > 0 && record.Round < finalFrom && record.HeldOut == nil })
}
