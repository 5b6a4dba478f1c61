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

// checkpointFile keeps the state of a run in a file. Rank 0 alone does, so the ranks need no disk
// in common. The zero value keeps none.
type checkpointFile struct {
	path     string
	state    *adamw.Checkpoints // nil if none are written here
	saved    time.Time
	warnings []string
}

// resume puts a run where the file left off, if there is one.
func resume(run *adamw.Run, path string, team *ranks.Team) (file checkpointFile, err error) {
	if path == "" {
		return file, nil
	}
	state, err := run.NewCheckpoints()
	switch {
	case err != nil:
		return file, err
	case team == nil:
		return checkpointFile{path: path, state: state}, readCheckpoint(state, path, io.Discard)
	}
	var content bytes.Buffer
	if team.Rank() == 0 {
		if err := readCheckpoint(state, path, &content); err != nil {
			return file, err
		}
		file = checkpointFile{path: path, state: state}
	}
	if sent := ranks.From(team, 0, content.Bytes()); team.Rank() > 0 && len(sent) > 0 {
		err = state.Read(bytes.NewReader(sent))
	}
	return file, err
}

// readCheckpoint also passes on what it reads, which is nothing if there is no file yet.
func readCheckpoint(state *adamw.Checkpoints, path string, content io.Writer) error {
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
	return errors.Join(state.Read(io.TeeReader(file, content)), file.Close())
}

// save gives up with a warning, since a full disk must not cost the fit.
func (f *checkpointFile) save() {
	if f.state == nil {
		return
	}
	if err := atomicfile.Write(f.path, f.state.Write); err != nil {
		f.warnings, f.state = append(f.warnings, "the fit went on without checkpoints: "+err.Error()), nil
	}
	f.saved = time.Now()
}

func (f *checkpointFile) saveIfDue() {
	if time.Since(f.saved) >= checkpointInterval {
		f.save()
	}
}
