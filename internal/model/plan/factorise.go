package plan

import (
	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/autodiff"
	"github.com/proxscore/proxscore/internal/model/exec"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// derivative computes the factors of one value's Jacobian.
type derivative struct {
	layout    Layout
	schedule  *exec.Schedule
	seed      *ir.Value // picks an output
	canNarrow bool

	activations, sensitivities []source
	activationOf, unitOf       map[*ir.Value]int
}

// source ties a value to its rows in a factor.
type source struct {
	value *ir.Value
	row   int
}

func (p *Program) differentiate(output *ir.Value) (*derivative, error) {
	d := &derivative{
		layout: Layout{Activations: Ones + 1}, seed: ir.Variable(output.Size, false),
		activationOf: map[*ir.Value]int{}, unitOf: map[*ir.Value]int{},
	}
	sites := analysis.Sites(p.graph, output, output.Size)
	cotangents, err := p.reverse(output, d.seed, sites)
	if err != nil {
		return nil, err
	}
	for i := range p.graph.Parameters {
		parameter, before := &p.graph.Parameters[i], len(d.layout.Uses)
		for _, s := range sites {
			if cotangent := cotangents[s.Value]; s.Parameter == parameter && cotangent != nil {
				d.addSite(s, cotangent)
			}
		}
		uses := len(d.layout.Uses) - before
		if columns := cotangents[parameter.Value]; columns != nil {
			d.addColumns(parameter, columns, p.chosen)
			uses++
		}
		d.layout.Shared = d.layout.Shared || uses > 1
	}
	var results []*ir.Value
	for _, sources := range [][]source{d.activations, d.sensitivities} {
		for _, s := range sources {
			results = append(results, s.value)
		}
	}
	d.schedule = exec.NewSchedule(d.seed, results...)
	return d, nil
}

// reverse differentiates down to the sites, and to the parameters by every other way.
func (p *Program) reverse(output, seed *ir.Value, sites []analysis.Site) (map[*ir.Value]*ir.Value, error) {
	cut := map[ir.Edge]bool{}
	for _, s := range sites {
		cut[s.Edge] = true
	}
	return autodiff.Reverse(output, seed, p.graph.Variables(), cut)
}

func (d *derivative) addSite(s analysis.Site, cotangent *ir.Value) {
	for vector := range s.Vectors {
		activations, sensitivities := s.Vector(vector, cotangent)
		d.layout.Uses = append(d.layout.Uses, Use{
			Offset: s.Parameter.Offset + s.First, In: s.In, Out: s.Out, Transposed: s.Transposed,
			Activation: d.activationRow(activations), Unit: d.units(sensitivities),
		})
	}
}

// addColumns stores a parameter's columns of J plainly. Of a product, such as a filter has, it takes only the chosen.
func (d *derivative) addColumns(parameter *ir.Parameter, columns *ir.Value, chosen []bool) {
	entries := ir.Range(0, parameter.Size)
	if columns.Op == ir.OpProduct && columns.Args[0].PerRow && columns.Args[1].PerRow {
		if d.canNarrow = true; chosen != nil {
			if entries = analysis.Marked(chosen[parameter.Offset:][:parameter.Size]); entries == nil {
				return
			}
			columns = exec.Sample(columns, entries)
		}
	}
	first := d.units(columns)
	for k, entry := range entries {
		if k == 0 || entry != entries[k-1]+1 {
			d.layout.Uses = append(d.layout.Uses, Use{Offset: parameter.Offset + entry, In: 1, Activation: Ones, Unit: first + k})
		}
		d.layout.Uses[len(d.layout.Uses)-1].Out++
	}
}

func (d *derivative) activationRow(v *ir.Value) int {
	if _, known := d.activationOf[v]; !known {
		d.activationOf[v] = d.layout.Activations
		d.activations = append(d.activations, source{v, d.layout.Activations})
		d.layout.Activations += v.Size
	}
	return d.activationOf[v]
}

// units returns the first of the units that have these sensitivities. A layer's
// weights and bias share theirs.
func (d *derivative) units(sensitivities *ir.Value) int {
	if first, known := d.unitOf[sensitivities]; known {
		return first
	}
	l := &d.layout
	d.unitOf[sensitivities] = len(l.Units)
	if sensitivities != d.seed {
		d.sensitivities = append(d.sensitivities, source{sensitivities, l.Sensitivities})
	}
	for k := range sensitivities.Size {
		unit := Unit{Row: l.Sensitivities, End: d.seed.Size}
		if sensitivities == d.seed { // the unit is an output, and moves only itself
			unit.First, unit.End = k, k+1
		}
		l.Units = append(l.Units, unit)
		l.Sensitivities += unit.End - unit.First
	}
	return d.unitOf[sensitivities]
}

// run fills dst from a machine whose variables, all but the seed, are in place. It
// takes one backward pass for each output.
func (d *derivative) run(dst Factors, machine *exec.Machine, seed []float64) error {
	if err := machine.Run(); err != nil {
		return err
	}
	for _, s := range d.activations {
		exec.Copy(dst.Activations.Slice(s.row, s.row+s.value.Size, 0, dst.Activations.Cols), machine.Block(s.value))
	}
	machine.Bind(d.seed, seed)
	for output := range seed {
		clear(seed)
		seed[output] = 1
		if err := machine.RunSeeded(); err != nil {
			return err
		}
		for _, s := range d.sensitivities {
			all := dst.Sensitivities
			rows := exec.Block{Rows: s.value.Size, Cols: all.Cols, Stride: all.Stride * len(seed), Data: all.Data[(s.row+output)*all.Stride:]}
			exec.Copy(rows, machine.Block(s.value))
		}
	}
	return nil
}
