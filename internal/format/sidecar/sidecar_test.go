package sidecar_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/proxscore/proxscore/internal/format/sidecar"
)

func TestTargetsAreFoundByTheirUsualNames(t *testing.T) {
	folder := t.TempDir()
	for inputs, targets := range map[string]string{"X_train.npy": "y_train.npy", "t10k-images-idx3-ubyte": "t10k-labels-idx1-ubyte.gz"} {
		inputs, targets := filepath.Join(folder, inputs), filepath.Join(folder, targets)
		absent := sidecar.Targets(inputs)
		if err := os.WriteFile(targets, nil, 0o600); err != nil {
			t.Fatal(err)
		}
		if got := sidecar.Targets(inputs); got != targets || absent != "" {
			t.Errorf("%s has the targets %q, and %q without them", inputs, got, absent)
		}
	}
}
