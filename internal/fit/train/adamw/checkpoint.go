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
	// Others are the runs on further folds.
	Others []State `json:"others,omitempty"`
}

// identity tells one run from another. The model, the loss and the penalty are known only
// by their values at the start, which processors round differently.
type identity struct {
	Checksum uint32     `json:"checksum"`
	Values   [3]float64 `json:"values"`
}

// Checkpoint holds the states of a fit's runs, one for each fold that has begun.
type Checkpoint struct {
	identity identity
	size     int
	holdsOut bool // some rows of every run
	states   []State
}

// NewCheckpoint returns an empty one for a fit, whose validation may be nil.
func NewCheckpoint(p Problem, validation *tune.Validation) (*Checkpoint, error) {
	r, sum := NewRun(p), crc32.NewIEEE()
	var groups [][]int
	for _, block := range p.Blocks {
		if len(block.Weights) > 1 {
			groups = append(groups, block.Weights)
		}
	}
	holdsOut := r.schedule.heldBlocks > 0
	_, _ = fmt.Fprint(sum, len(p.Start), p.Budget.Weights, p.Pruner.Quotas(), validation != nil && holdsOut, p.Seed, len(p.Blocks), groups)
	if validation != nil && validation.Folds > 0 {
		_, _ = fmt.Fprint(sum, validation.Folds)
	}
	if p.Aside != nil {
		_, _ = fmt.Fprint(sum, p.Aside)
	}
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
	record, err := r.measure(mostHeld)
	r.describe(&record)
	own := identity{r.stepper.part.joinChecksums(sum.Sum32()), [3]float64{record.Training.Loss, record.Penalty, p.Lambda}}
	return &Checkpoint{identity: own, size: len(p.Start), holdsOut: holdsOut}, err
}

// Resume puts a new run where the one with its number left off, if there was one.
func (c *Checkpoint) Resume(number int, r *Run) {
	if number < len(c.states) {
		r.State = c.states[number]
	}
	c.Note(number, r)
}

// Note takes the state of a run between two rounds. The runs with lower numbers have been noted.
func (c *Checkpoint) Note(number int, r *Run) {
	if number == len(c.states) {
		c.states = append(c.states, State{})
	}
	c.states[number] = r.State
}

// prefixOf begins the names of a run's tensors.
func prefixOf(number int) string {
	if number == 0 {
		return ""
	}
	return fmt.Sprintf("run%d.", number)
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

// Write saves the states, of which there is at least one.
func (c *Checkpoint) Write(w io.Writer) error {
	text, err := json.Marshal(savedRun{c.identity, c.states[0], c.states[1:]})
	if err != nil {
		return err
	}
	f := &safetensors.File{Metadata: map[string]string{versionKey: strconv.Itoa(version), runKey: string(text)}, Tensors: map[string]safetensors.Tensor{}}
	for number := range c.states {
		c.states[number].put(f, prefixOf(number))
	}
	f.Metadata[checksumKey] = checksum(f)
	whole, err := f.Encode()
	if err == nil {
		_, err = w.Write(whole)
	}
	return err
}

// Read takes the states from a file. An older one may also have the best net of earlier trials of λ, which
// the search finds again from the present one.
func (c *Checkpoint) Read(r io.Reader) error {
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
	states := append([]State{saved.State}, saved.Others...)
	for number := range states {
		if !states[number].isSound(c.holdsOut) {
			return errDamaged
		}
		if err := states[number].get(f, prefixOf(number), c.size); err != nil {
			return err
		}
	}
	c.states = states
	return nil
}

func (s *State) isSound(holdsOut bool) bool {
	return s.Round >= 0 && s.Round <= Rounds && s.Steps >= 0 && s.Lambda >= 0 &&
		!slices.ContainsFunc(s.History, func(record Record) bool { return holdsOut && record.Round < FinalFrom && record.HeldOut == nil })
}
