package adamw

import (
	"bytes"
	"context"
	"encoding/binary"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/prune"
	"github.com/proxscore/proxscore/internal/format/safetensors"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/penalties"
)

// searchOfATinyNet holds rows out and prunes, so that its checkpoints have every part.
func searchOfATinyNet() Problem {
	model := must(models.MLP(2, []int{2}, 1, models.MLPOptions{}))
	p := randomProblem(model, losses.Squared{}, 8*blockRows)
	p.Lambda, p.Predictive, p.AdaptsLambda, p.Budget.Weights = 1e-3, true, true, 4
	p.Blocks = must(penalties.L1{Lambda: 1}.Blocks(model.Weights()))
	p.Pruner = must(prune.New(model, p.Blocks, problem.Layout{Weights: model.Weights()}, p.Budget))
	p.Score = func(b losses.Batch, weights []float64) (s Score) {
		for i, w := range weights {
			miss := b.Predictions[i] - b.Targets[i]
			s.Loss += w * miss * miss / float64(len(weights))
		}
		return s
	}
	return p
}

// advance takes at most so many rounds.
func advance(r *Run, count int) error {
	for ; count > 0 && r.Round < Rounds; count-- {
		if err := r.Next(context.Background(), Pace{End: Rounds, Used: func() float64 { return 0 }}); err != nil {
			return err
		}
	}
	return nil
}

// checkpointAfter has two runs, of which the second has taken one round.
func checkpointAfter(t testing.TB, p Problem, count int) (*Checkpoint, []byte) {
	t.Helper()
	c := must(NewCheckpoint(p, nil))
	for number, rounds := range []int{count, 1} {
		r := NewRun(p)
		check(t, advance(r, rounds))
		c.Note(number, r)
	}
	return c, bytesOf(t, c)
}

func bytesOf(t testing.TB, c *Checkpoint) []byte {
	t.Helper()
	var file bytes.Buffer
	check(t, c.Write(&file))
	return file.Bytes()
}

func TestEveryCutAndEveryAlteredByteOfACheckpoint(t *testing.T) {
	c, file := checkpointAfter(t, searchOfATinyNet(), 2)
	for i := range file {
		if err := c.Read(bytes.NewReader(file[:i])); err == nil || i > 0 && !strings.Contains(err.Error(), "cut short") {
			t.Fatalf("the first %d bytes gave the error %v", i, err)
		}
		for _, bit := range []byte{1, 32} {
			altered := slices.Clone(file)
			// The letter case of a key such as "dtype" means nothing.
			if altered[i] ^= bit; c.Read(bytes.NewReader(altered)) == nil && !bytes.Equal(bytesOf(t, c), file) {
				t.Fatalf("byte %d was altered, and gave another state", i)
			}
		}
	}
	t.Logf("the file has %d bytes", len(file))
}

// resealed returns a checkpoint with another description and other tensors, under a right checksum.
func resealed(file []byte, run string, data []byte) []byte {
	file = slices.Clone(file)
	copy(file[8+binary.LittleEndian.Uint64(file):], data)
	in := bytes.NewReader(file)
	f, _, _ := must(safetensors.ReadHeader(in)).ReadTensors(in)
	f.Metadata[runKey] = run
	f.Metadata[checksumKey] = checksum(f)
	return must(f.Encode())
}

func partsOf(file []byte) (run string, data []byte) {
	return must(safetensors.ReadHeader(bytes.NewReader(file))).Metadata[runKey], file[8+binary.LittleEndian.Uint64(file):]
}

// resumeIfRead holds an accepted checkpoint to this: the run ends, with an error or within its budget.
func resumeIfRead(t *testing.T, p Problem, file []byte) {
	c, r := must(NewCheckpoint(p, nil)), NewRun(p)
	if c.Read(bytes.NewReader(file)) != nil {
		return
	}
	c.Resume(0, r)
	r.Done(Rounds)
	if advance(r, Rounds) != nil {
		return
	}
	kept := slices.DeleteFunc(r.Point()[:p.Program.Weights()], func(v float64) bool { return v == 0 })
	if r.Round != Rounds || len(kept) > p.Budget.Weights || math.IsNaN(slices.Max(append(kept, 0))) {
		t.Errorf("the run is at round %d, with the weights %v", r.Round, kept)
	}
}

func TestNoNumberInACheckpointCausesAPanic(t *testing.T) {
	if testing.Short() {
		t.Skip("it resumes hundreds of runs")
	}
	p := searchOfATinyNet()
	for _, count := range []int{0, 35, 45, Rounds} {
		_, file := checkpointAfter(t, p, count)
		run, data := partsOf(file)
		places := regexp.MustCompile(`:[-0-9.e]+`).FindAllStringIndex(run, -1)
		if len(places) > 30 { // The records of the history are all alike.
			places = slices.Delete(places, 12, len(places)-18)
		}
		for _, at := range places {
			for _, number := range []string{"-1", "0", "3", "42", "9223372036854775807"} {
				resumeIfRead(t, p, resealed(file, run[:at[0]+1]+number+run[at[1]:], data))
			}
		}
	}
}

func FuzzCheckpoint(f *testing.F) {
	p := searchOfATinyNet()
	var files [][]byte
	for k, count := range []int{1, 35, 45, Rounds} {
		_, file := checkpointAfter(f, p, count)
		run, data := partsOf(file)
		files = append(files, file)
		f.Add(uint8(k), run, data)
	}
	f.Fuzz(func(t *testing.T, k uint8, run string, data []byte) {
		resumeIfRead(t, p, resealed(files[int(k)%len(files)], strings.ToValidUTF8(run, ""), data))
	})
}
