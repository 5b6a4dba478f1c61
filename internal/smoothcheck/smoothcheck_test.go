package smoothcheck_test

import (
	"math"
	"testing"

	"github.com/proxscore/proxscore/internal/smoothcheck"
)

type kernel func(t, mu float64) (value, slope, curvature float64)

func (k kernel) Abs(t, mu float64) (value, slope, curvature float64) { return k(t, mu) }

func TestKernelsAreToldByTheirConvolutions(t *testing.T) {
	for name, c := range map[string]struct {
		kernel       kernel
		norm, metric bool
	}{
		"hyperbola": {func(t, mu float64) (_, _, _ float64) {
			r := math.Hypot(t, mu)
			return r - mu, t / r, mu * mu / (r * r * r)
		}, true, true},
		"flat at 0": {func(t, mu float64) (_, _, _ float64) {
			r := math.Pow(t*t*t*t+mu*mu*mu*mu, 0.25)
			return r - mu, t * t * t / (r * r * r), 3 * t * t * math.Pow(mu, 4) / math.Pow(r, 7)
		}, true, false},
		"kinked":   {func(t, _ float64) (_, _, _ float64) { return math.Abs(t), math.Copysign(1, t), 0 }, false, false},
		"parabola": {func(t, mu float64) (_, _, _ float64) { return t * t / mu / 2, t / mu, 1 / mu }, false, false},
	} {
		if norm, metric := smoothcheck.Norm(c.kernel), smoothcheck.Metric(c.kernel); (norm == nil) != c.norm || (metric == nil) != c.metric {
			t.Errorf("%s: Norm gives %v, and Metric gives %v", name, norm, metric)
		}
	}
}
