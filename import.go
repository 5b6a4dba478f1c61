package proxscore

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/format/onnx/parse"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/importer"
	"github.com/proxscore/proxscore/internal/model/plan"
)

// ImportOptions are the options of [Import]. A saved model needs none.
type ImportOptions struct {
	// Inputs is the width of a row. It settles the length of a free axis, such as a sequence's.
	// Zero takes the width from the file.
	Inputs int
	// Classes names the outputs of a classifier. By default they are the file's own labels, or else
	// the data's classes, sorted.
	Classes []string
	// Regression keeps a final softmax or sigmoid in the graph. By default the outputs are the logits before it.
	Regression bool
}

// Import reads a net that is already trained: from an ONNX file, or from a model that was saved here.
// [Fit] then starts from its weights, prunes it to any budget, and fine-tunes it.
//
// The net takes the data's numbers as they are. Prepare the rows for a saved model with
// [dataset.Table.PrepareLike], from the Preparation that deploy.Load gives.
//
// The parameters are the net's matrices, filters and embedding tables, with their biases. Any batch norm
// that follows one is folded into it, and all other tensors stay as they are. An ONNX file is
// not trusted: its external data must lie in its own folder.
func Import(path string, options ImportOptions) (*graph.Model, error) {
	return file.Load(path, func(r io.Reader) (model *graph.Model, err error) {
		defer recoverTo(&err)
		content, origin := bufio.NewReader(r), new(plan.Origin)
		var net *importer.Net
		if file.Begins(content) {
			net, origin.Saved, err = importSaved(content, options)
		} else {
			net, err = importONNX(content, filepath.Dir(path), options)
		}
		if err != nil {
			return nil, err
		}
		if origin.Signature, origin.Classes = net.Signature, slices.Clone(options.Classes); origin.Saved != nil {
			origin.Classes = origin.Saved.Classes
		} else if origin.Classes == nil {
			origin.Classes = net.Signature.Labels()
		}
		program, err := plan.Compile(plan.Source{Graph: net.Graph, Starts: net.Values, Origin: origin})
		return (*graph.Model)(program), err
	})
}

func importONNX(r io.Reader, folder string, options ImportOptions) (*importer.Net, error) {
	content, err := parse.ReadAll(r)
	if err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(folder) // which no link can lead out of
	if err != nil {
		return nil, err
	}
	defer func() { _ = root.Close() }()
	model, err := parse.Read(content, root.FS())
	if err != nil {
		return nil, err
	}
	return importer.ONNX(model, importer.Options{Inputs: options.Inputs, Regression: options.Regression})
}

func importSaved(r io.Reader, options ImportOptions) (*importer.Net, *file.Contents, error) {
	c, _, err := file.Read(r)
	switch {
	case err != nil:
		return nil, nil, err
	case c.Graph == nil:
		return nil, nil, errors.New("it cannot run without its code: give Load's parameters to Options.Start")
	case c.Graph.States > 0 || c.Offset != nil || c.Int8 != nil:
		return nil, nil, errors.New("a saved model with a state over time, an offset, an exposure or int8 weights cannot be trained further")
	case options.Inputs != 0 && options.Inputs != c.Preparation.Width():
		return nil, nil, fmt.Errorf("it takes %d inputs, and the data has %d", c.Preparation.Width(), options.Inputs)
	}
	net, err := importer.Saved(c)
	if err != nil || len(net.Values) == 0 {
		return net, c, err
	}
	problem.FoldSavedUnits(net.Graph, net.Values, c)
	return net, c, nil
}
