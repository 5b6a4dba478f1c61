// Package link leads from a model's outputs to its predictions. It needs only the standard library.
package link

import (
	"fmt"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// Function is a link, by its name in a saved model.
type Function string

// The links. The last three give the probabilities of classes.
const (
	Identity Function = "identity"
	Exp      Function = "exp"
	Logistic Function = "logistic"
	Softmax  Function = "softmax"
	Hinge    Function = "hinge"
)

// Check returns an error unless the link suits so many outputs and classes.
func (l Function) Check(outputs, classes int) error {
	var suits bool
	switch binary := outputs == 1 && classes == 2; l {
	case Identity, Exp:
		suits = classes == 0
	case Logistic:
		suits = binary
	case Softmax:
		suits = outputs > 1 && classes == outputs
	case Hinge:
		suits = binary || outputs > 2 && classes == outputs
	default:
		return fmt.Errorf("the link %q is unknown", string(l))
	}
	if !suits {
		return fmt.Errorf("the link %q does not suit %d outputs and %d classes", string(l), outputs, classes)
	}
	return nil
}

// Apply writes the predictions, and returns the likeliest class, or −1 for a regression.
func (l Function) Apply(dst, outputs []float64) (class int) {
	switch l {
	case Identity:
		copy(dst, outputs)
		return -1
	case Exp:
		for c, z := range outputs {
			dst[c] = math.Exp(z)
		}
		return -1
	case Logistic:
		sigmoid := ir.Sigmoid.Unary()
		dst[0], dst[1] = sigmoid(-outputs[0]), sigmoid(outputs[0])
	case Softmax:
		top := slices.Max(outputs)
		for c, z := range outputs {
			dst[c] = math.Exp(z - top)
		}
		normalize(dst)
	case Hinge:
		hinge(dst, outputs)
	}
	return likeliest(outputs)
}

// Margin returns the output at which the second of two classes has the probability p. With
// two outputs, it is the second less the first.
func (l Function) Margin(p float64) float64 {
	if l == Hinge {
		return 2*p - 1
	}
	return math.Log(p / (1 - p))
}

// Decide returns the second of two classes if the outputs' [Function.Margin] is above a cut.
func Decide(outputs []float64, cut float64) (class int) {
	margin := outputs[0]
	if len(outputs) == 2 {
		margin = outputs[1] - outputs[0]
	}
	return int(ir.Indicator(margin > cut))
}

func hinge(dst, outputs []float64) {
	chance := func(z float64) float64 { return max(0, min(1, (1+z)/2)) }
	if len(outputs) == 1 {
		dst[0], dst[1] = chance(-outputs[0]), chance(outputs[0])
		return
	}
	for c, z := range outputs {
		dst[c] = chance(z)
	}
	if slices.Max(dst) == 0 {
		dst[likeliest(outputs)] = 1
	}
	normalize(dst)
}

func likeliest(outputs []float64) int {
	if len(outputs) == 1 && outputs[0] > 0 {
		return 1
	}
	return slices.Index(outputs, slices.Max(outputs))
}

func normalize(chances []float64) {
	total := 0.0
	for _, p := range chances {
		total += p
	}
	for c := range chances {
		chances[c] /= total
	}
}
