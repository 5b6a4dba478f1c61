package plan

import (
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/signature"
)

// Origin says where a model that is already trained has come from.
type Origin struct {
	// Signature is nil unless it has come from ONNX at some time, and Saved unless it has come from a saved model.
	Signature *signature.Signature
	Saved     *file.Contents
	// Classes are those of its outputs, if they are known.
	Classes []string
}

// Origin is nil for a model that has yet to be trained.
func (p *Program) Origin() *Origin {
	if p == nil {
		return nil
	}
	return p.source.Origin
}

// IsTrainedNet reports whether a fit has to fine-tune the model. A linear one has a single minimum, and so only starts where it is.
func (p *Program) IsTrainedNet() bool { return p.Origin() != nil && !p.linear }
