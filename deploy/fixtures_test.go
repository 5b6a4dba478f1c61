package deploy_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/format/safetensors"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/specimen"
)

var fixtureDirectory = flag.String("fixtures", "", "write fixtures to this `directory`, which must be new")

// The kinds of model that a new format gets a fixture of, besides a graph that is declared again.
var fixtureKinds = []string{
	"linear", "poisson", "logistic", "softmax", "hinge", "mlp", "sigmoid", "dead", "conv", "conv_max",
	"residual", "gru", "attention", "autoencoder", "every_op",
}

const ownGraphFixture = "own_graph"

// The fixtures never change: a release that fails here has broken its users' files.
func TestTheFixturesOfEveryFormatOpen(t *testing.T) {
	paths := must(filepath.Glob("testdata/v*/*.json"))
	if len(paths) <= len(fixtureKinds) {
		t.Fatalf("there are only the fixtures %v", paths)
	}
	for _, path := range paths {
		t.Run(path, func(t *testing.T) {
			var s specimen.Specimen
			must(0, json.Unmarshal(must(os.ReadFile(path)), &s))
			saved := strings.TrimSuffix(path, ".json") + ".safetensors"
			if s.Name == ownGraphFixture {
				fitted := must(proxscore.Load(saved, ownGraph(ownOptions{}), proxscore.LoadOptions{}))
				for i, row := range s.Prepared {
					wantRow(t, deploy.Prediction{Values: must(fitted.Predict(mat.NewDense(1, len(row), row))).RawRowView(0)}, s, i)
				}
				return
			}
			m := must(deploy.Load(saved))
			for i, row := range s.Rows {
				wantRow(t, must(m.PredictText(nil, row)), s, i)
			}
		})
	}
}

// The expected values are those in the file's header and tensors.
func TestTheLayersOfFormat1AreDescribedAsTheyWereSaved(t *testing.T) {
	for _, name := range []string{"linear", "mlp", "dead", "conv", "conv_max"} {
		header, data := format1(name)
		r := bytes.NewReader(seal(header, data))
		f, _, err := must(safetensors.ReadHeader(r)).ReadTensors(r)
		must(0, err)
		var saved struct {
			Net struct {
				Layers []struct {
					deploy.Layer
					TrainedUnits   int `json:"original_units"`
					TrainedWeights int `json:"original_weights"`
				}
			}
		}
		must(0, json.Unmarshal([]byte(f.Metadata["proxscore.model"]), &saved))
		m := must(deploy.Load("testdata/v1/" + name + ".safetensors"))
		if len(m.Layers()) != len(saved.Net.Layers) || !m.Sequential() {
			t.Fatalf("%s has the layers %+v", name, m.Layers())
		}
		for i, got := range m.Layers() {
			want, weights := saved.Net.Layers[i], file.NewSparse(must(f.Floats(fmt.Sprintf("layers.%d.weight", i)))).Values
			want.OriginalUnits, want.OriginalWeights, want.Weights, want.Biases = want.TrainedUnits, want.TrainedWeights, got.Weights, got.Biases
			if !reflect.DeepEqual(got, want.Layer) || len(got.Weights) != len(weights) {
				t.Errorf("layer %d of %s is %+v, want %+v with %d weights", i, name, got, want.Layer, len(weights))
			}
		}
	}
}

// TestWriteFixtures takes the expected values from the trained graph, and not from this package.
func TestWriteFixtures(t *testing.T) {
	if *fixtureDirectory == "" {
		t.Skip("only for a new version of the format: see docs/format.md")
	}
	must(0, os.Mkdir(*fixtureDirectory, 0o777))
	fitted, data := fitOwn(ownGraph(ownOptions{}), nil)
	own := specimen.Specimen{Name: ownGraphFixture, Fitted: fitted}
	for i := range 4 {
		own.Prepared = append(own.Prepared, mat.Row(nil, i, data.X))
		own.Values = append(own.Values, mat.Row(nil, i, must(fitted.Predict(data.X))))
	}
	for _, s := range append(slices.Clone(specimens()), own) {
		if s.Name != ownGraphFixture {
			if !slices.Contains(fixtureKinds, s.Name) {
				continue
			}
			count := min(12, 500/len(s.Rows[0]))
			s.Rows, s.Values, s.Labels, s.Prepared = s.Rows[:count], s.Values[:count], s.Labels[:min(count, len(s.Labels))], nil
		}
		stem := filepath.Join(*fixtureDirectory, s.Name)
		must(0, s.Fitted.Save(stem+".safetensors"))
		must(0, os.WriteFile(stem+".json", append(must(json.Marshal(s)), '\n'), 0o666))
	}
}
