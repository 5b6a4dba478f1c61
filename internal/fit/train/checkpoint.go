package train

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/proxscore/proxscore/internal/atomicfile"
	"github.com/proxscore/proxscore/internal/fit/train/adamw"
	"github.com/proxscore/proxscore/internal/ranks"
)

// checkpointInterval is the most work that a crash may cost, apart from the present round.
const checkpointInterval = 5 * time.Second

// checkpointFile keeps the states of a fit's runs in a file. Rank 0 alone writes, so the ranks need no disk
// in common. The zero value keeps none.
type checkpointFile struct {
	path     string // or "" if none is written here
	states   *adamw.Checkpoint
	saved    time.Time
	warnings []string
}

// openCheckpoint reads the file, if there is one.
func openCheckpoint(j *job, batched adamw.Problem) (file checkpointFile, err error) {
	if j.Checkpoint == "" {
		return file, nil
	}
	// A checkpoint names its penalty as it is before a budget of weights parts the categories.
	if whole := j.problem.WholeCategories; whole != nil {
		if batched.Blocks, err = whole.Blocks(j.problem.Layout.Weights); err != nil {
			return file, err
		}
	}
	if file.states, err = adamw.NewCheckpoint(batched, j.Validation); err != nil {
		return file, err
	}
	team := j.problem.Team
	if team == nil {
		file.path = j.Checkpoint
		return file, readCheckpoint(file.states, file.path, io.Discard)
	}
	var content bytes.Buffer
	if team.Rank() == 0 {
		file.path = j.Checkpoint
		if err := readCheckpoint(file.states, file.path, &content); err != nil {
			return file, err
		}
	}
	if sent := ranks.From(team, 0, content.Bytes()); team.Rank() > 0 && len(sent) > 0 {
		err = file.states.Read(bytes.NewReader(sent))
	}
	return file, err
}

// readCheckpoint also passes on what it reads, which is nothing if there is no file yet.
func readCheckpoint(states *adamw.Checkpoint, path string, content io.Writer) error {
	if err := atomicfile.Check(path); err != nil {
		return err
	}
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return errors.Join(states.Read(io.TeeReader(file, content)), file.Close())
}

// resume puts a run where the file left it. Runs are numbered in the order in which they begin.
func (f *checkpointFile) resume(number int, run *adamw.Run) {
	if f.states != nil {
		f.states.Resume(number, run)
	}
}

// note takes the state of a run between two rounds, and saves it if that is due.
func (f *checkpointFile) note(number int, run *adamw.Run) {
	if f.states == nil {
		return
	}
	if f.states.Note(number, run); time.Since(f.saved) >= checkpointInterval {
		f.save()
	}
}

// save gives up with a warning, since a full disk must not cost the fit.
func (f *checkpointFile) save() {
	if f.path == "" {
		return
	}
	if err := atomicfile.Write(f.path, f.states.Write); err != nil {
		f.warnings, f.path = append(f.warnings, "the fit went on without checkpoints: "+err.Error()), ""
	}
	f.saved = time.Now()
}
