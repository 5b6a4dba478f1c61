package forward_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/cluster"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/ranks/rankstest"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/solvertest"
)

func TestAFailureOfTheModelUnwindsToAnError(t *testing.T) {
	cause := errors.New("no rows")
	run := func(work func()) (err error) {
		defer forward.RecoverTo(&err)
		forward.Completes(work) // which must let through all but an interruption
		return nil
	}
	if err := run(func() { forward.Must(cause) }); !errors.Is(err, cause) {
		t.Errorf("a failure gives %v", err)
	}
	if err := run(func() { panic("index") }); err == nil || !strings.Contains(err.Error(), "index") {
		t.Errorf("a panic gives %v", err)
	}
	if err := run(func() { forward.Must(nil) }); err != nil {
		t.Errorf("success gives %v", err)
	}
}

type stoppable struct {
	forward.Model
	rows int
	stop func() error
}

func (m *stoppable) Dims() (samples, outputs, parameters int) { return m.rows, 1, 1000 }

func (m *stoppable) StopWhen(stop func() error) { m.stop = stop }

func (m *stoppable) pass() {
	if m.stop != nil {
		forward.Must(m.stop())
	}
}

func TestOnlyALargeModelIsInterruptedAndOnlyUntilItIsReleased(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	small, large := &stoppable{rows: 10}, &stoppable{rows: 1e6}
	defer forward.Watch(ctx, small)()
	defer forward.Watch(ctx, nil)() // a path over a function has no model yet
	release := forward.Watch(ctx, large)
	before := forward.Completes(large.pass)
	cancel()
	after := forward.Completes(large.pass)
	release()
	if released, smallAfter := forward.Completes(large.pass), forward.Completes(small.pass); !before || after || !released || !smallAfter {
		t.Errorf("a pass completes before the end: %v, after it: %v, once released: %v, if small: %v", before, after, released, smallAfter)
	}
}

func TestSumsAcrossRanksAreThoseOfAllRows(t *testing.T) {
	whole, w := solvertest.Random(6, 3), solvertest.Normals(6)
	sums := func(model forward.Model, w []float64) []float64 {
		gradient, diagonal, gram := make([]float64, 3), make([]float64, 3), mat.NewSymDense(3, nil)
		forward.Must(errors.Join(model.MulVecTrans(gradient, w, nil), model.GramDiagonal(diagonal, w, nil), model.Gram(gram, w, nil)))
		return slices.Concat(gradient, diagonal, mat.DenseCopyOf(gram).RawMatrix().Data)
	}
	for _, got := range rankstest.Run(t, 2, func(group cluster.Group) []float64 {
		first := 3 * group.Rank()
		own := solvertest.Dense{A: mat.DenseCopyOf(whole.A.Slice(first, first+3, 0, 3))}
		return sums(forward.Summed(own, ranks.Of(group)), w[first:first+3])
	}) {
		solvertest.Near(t, "the sums", got, sums(whole, w), 1e-12)
	}
}

func TestOnlyAModelThatShowsItsColumnsHasACountOfNonzeros(t *testing.T) {
	dense := solvertest.Dense{A: mat.NewDense(2, 2, []float64{1, 0, 2, 3})}
	if count, ok := forward.Nonzeros(solvertest.Sparse{Dense: dense}); !ok || count != 3 {
		t.Errorf("it counts %d (%v)", count, ok)
	}
	if _, ok := forward.Nonzeros(forward.Summed(solvertest.Sparse{Dense: dense}, nil)); ok {
		t.Error("one rank's columns pass for those of all")
	}
}
