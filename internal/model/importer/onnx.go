package importer

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/format/onnx/parse"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/signature"
)

// Net is a graph with the values that its parameters were trained to.
type Net struct {
	Graph  *ir.Graph
	Values [][]float64 // by parameter
	// Signature is nil unless the net has come from ONNX at some time.
	Signature *signature.Signature
}

// Options are as in package proxscore.
type Options struct {
	Inputs     int
	Regression bool
}

// ONNX returns the function of one row that a model computes.
func ONNX(m *parse.Model, options Options) (_ *Net, err error) {
	if names := slices.Sorted(maps.Keys(unsupported(&m.Body, map[string]bool{}))); names != nil {
		return nil, fmt.Errorf("these ops are not supported: %.2000s", strings.Trim(fmt.Sprintf("%+q", strings.Join(names, ", ")), `"`))
	}
	// A number may be an index too, and may be held several times over.
	const bytesPerNumber, copies = 32, 8
	room := min(4*ir.MaxValues+copies*float64(m.Numbers), float64(limit.Memory())/bytesPerNumber)
	l := &lowering{operatorSet: m.OperatorSet, names: map[*ir.Value]string{}, heads: map[*ir.Value]head{}, room: room}
	defer l.recoverTo(&err)
	s := &signature.Signature{Inputs: inputPorts(m, options.Inputs)}
	batch, inputs := l.declare(s.Inputs)
	var logits *ir.Value
	for i, t := range l.run(&m.Body, inputs, nil) {
		h := l.headOf(t.Value)
		if options.Regression && h.kind != signature.Label {
			h = head{of: t.Value}
		}
		require(logits == nil || h.of == logits, "its outputs %.80q and %.80q are different results: export the one that is the prediction", m.Outputs[0].Name, m.Outputs[i].Name)
		logits, s.Outputs = h.of, append(s.Outputs, l.outputPort(m.Outputs[i], t, h, s.Inputs[0]))
	}
	require(logits != nil && logits.Size > 0, "it has no output")
	require(!slices.ContainsFunc(ir.Order(logits), func(v *ir.Value) bool { return v.Op == ir.OpVariable && v != batch }),
		"it computes with the result of ArgMax, which is supported only as a label")
	g := &ir.Graph{Input: batch, Output: logits}
	if l.rows > 1 {
		before := sizeOf(s.Outputs[0].Row()[:s.Outputs[0].RowAxis])
		g = oneRow(batch, (&tensor{Value: logits, lowering: l}).reshape(before, l.rows, -1).slice(1, 0, 1).Value, batch.Size/l.rows)
	}
	if _, err := ir.Check(g); err != nil {
		return nil, err
	}
	net, err := lift(g, l.names)
	if err != nil {
		return nil, err
	}
	net.Signature = s
	return net, s.Check(g.Input.Size, g.Output.Size)
}

// inputPorts finds the axis of rows, and gives the other free axes the one length that makes a row so wide.
// A width of 0 is unknown.
func inputPorts(m *parse.Model, width int) (ports []signature.Port) {
	stored := map[string]bool{}
	for _, t := range m.Constants {
		stored[t.Name] = true
	}
	var shapes []string
	for _, port := range m.Inputs {
		if !stored[port.Name] {
			require(port.Type.IsNumeric() && port.Keys == 0, "its input %.80q holds %s, and not numbers", port.Name, port.Type)
			ports, shapes = append(ports, signature.Port{Port: port, RowAxis: rowAxis(port.Shape)}), append(shapes, describe(port))
		}
	}
	require(ports != nil, "it has no input")
	widthAt := func(free int) (total float64) {
		for _, p := range ports {
			own := 1.0
			for _, length := range p.Row() {
				if length == 0 {
					length = free
				}
				own *= float64(length)
			}
			total += own
		}
		return total
	}
	free, takes := 1, strings.Join(shapes[:min(len(shapes), 4)], " and ")
	if widthAt(2) > widthAt(1) {
		require(width > 0, "it takes %s, so the width of a row has to be given", takes)
		for step := 1 << 30; step > 0; step /= 2 { // bisection
			if widthAt(free+step) <= float64(width) {
				free += step
			}
		}
		require(widthAt(free) == float64(width), "it takes %s, which the data's %d inputs do not fill at any length", takes, width)
	}
	require(width == 0 || widthAt(free) == float64(width), "it takes %s, which is %.0f numbers for a row, and the data has %d inputs", takes, widthAt(free), width)
	require(widthAt(free) <= math.MaxInt32, "it takes %s, which is too large", takes)
	for k := range ports {
		p := &ports[k]
		p.Shape = slices.Clone(p.Shape)
		for axis, own := range p.Shape {
			if own.Length == 0 && axis != p.RowAxis {
				p.Shape[axis] = onnx.Axis{Length: free}
			}
		}
	}
	return ports
}

// rowAxis is the first, unless a sequence comes before it, as it does by default in PyTorch's recurrent layers.
func rowAxis(shape []onnx.Axis) int {
	isBatch := func(axis onnx.Axis) bool { return strings.Contains(strings.ToLower(axis.Name), "batch") }
	switch {
	case len(shape) == 0 || len(shape) == 1 && shape[0].Length > 0:
		return signature.NoRows
	case len(shape) == 3 && shape[1].Length == 0 && !isBatch(shape[0]) && isBatch(shape[1]):
		return 1
	}
	return 0
}

func describe(port onnx.Port) string {
	lengths := make([]string, len(port.Shape))
	for k, axis := range port.Shape {
		if lengths[k] = "any"; axis.Length > 0 {
			lengths[k] = fmt.Sprint(axis.Length)
		}
	}
	return fmt.Sprintf("%.40q of the shape [%s]", port.Name, strings.Join(lengths, ", "))
}

// rowsOf returns how many rows a port is lowered with. One stands for any number.
func rowsOf(p signature.Port) int {
	if p.RowAxis == signature.NoRows {
		return 1
	}
	return max(p.Shape[p.RowAxis].Length, 1)
}

// declare returns the variable of a whole batch, row after row, and the inputs that it holds.
func (l *lowering) declare(ports []signature.Port) (batch *ir.Value, inputs map[string]*tensor) {
	l.rows, inputs = rowsOf(ports[0]), map[string]*tensor{}
	width := 0
	for _, p := range ports {
		require(rowsOf(p) == l.rows && p.Width() > 0, "its inputs differ in their numbers of rows")
		width += p.Width()
	}
	batch = ir.Variable(l.spend(l.rows, width), true)
	rows, first := &tensor{Value: batch, lowering: l, shape: []int{l.rows, width}}, 0
	for _, p := range ports {
		t := rows.slice(1, first, p.Width()).as(p.Type).reshape(append([]int{l.rows}, p.Row()...)...)
		if first += p.Width(); p.RowAxis == signature.NoRows {
			t = t.entry(0)
		} else {
			t = t.transpose(slices.Insert(ir.Range(1, t.rank()-1), p.RowAxis, 0)...)
		}
		inputs[p.Name] = t
	}
	return batch, inputs
}

// outputPort takes the shape that the output really has, with the input's axis of rows in it.
func (l *lowering) outputPort(declared onnx.Port, t *tensor, h head, input signature.Port) signature.Port {
	p := signature.Port{Port: declared, RowAxis: slices.Index(t.shape, l.rows), Head: h.kind, Labels: h.labels}
	if p.Shape = []onnx.Axis{}; p.Keys != 0 {
		p.Labels = t.texts
	}
	for _, length := range t.shape {
		p.Shape = append(p.Shape, onnx.Axis{Length: length})
	}
	require(p.RowAxis != signature.NoRows || l.rows == 1, "its output %.80q has the shape %v for %d rows", p.Name, t.shape, l.rows)
	if input.RowAxis == signature.NoRows || input.Shape[input.RowAxis].Length > 0 {
		return p
	}
	rows := input.Shape[input.RowAxis]
	if at := slices.Index(declared.Shape, rows); at >= 0 && len(declared.Shape) == t.rank() && t.shape[at] == 1 {
		p.RowAxis = at
	} else if p.RowAxis == signature.NoRows { // A squeeze has taken the single row's axis.
		p.RowAxis, p.Shape = 0, slices.Insert(p.Shape, 0, rows)
	}
	if p.Shape[p.RowAxis] = rows; len(declared.Shape) == len(p.Shape) && declared.Shape[p.RowAxis].Length == 0 {
		p.Shape[p.RowAxis] = declared.Shape[p.RowAxis]
	}
	return p
}
