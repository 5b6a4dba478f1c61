package problem

import (
	"slices"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/csr"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/penalties"
)

// Wide is a user's linear model and data, of which a problem has only some columns.
type Wide struct {
	Graph *graph.Model
	Data  *dataset.Data
	// Used lists those columns.
	Used []int
}

// Widen returns a vector with so many entries for each column, and perhaps more at its end, as
// it is for all columns. It writes nothing for the unused ones, so the system need not give it their pages.
func (w *Wide) Widen(v []float64, each int) []float64 {
	rest := v[len(w.Used)*each:]
	wide := make([]float64, w.Graph.Inputs()*each+len(rest))
	for k, j := range w.Used {
		copy(wide[j*each:], v[k*each:][:each])
	}
	copy(wide[w.Graph.Inputs()*each:], rest)
	return wide
}

// linearLike returns a linear model like another, with so many inputs.
func linearLike(model *graph.Model, inputs int) (*graph.Model, error) {
	return models.Linear(inputs, model.Outputs(), models.LinearOptions{NoBias: model.Size() == model.Weights()})
}

// narrow leaves out the columns that are 0 in every row of a linear model's sparse data, if they are
// most. Their weights are 0 under a penalty that treats each weight alike. The Wide is otherwise nil.
func narrow(model *graph.Model, data *dataset.Data, options Options) (*graph.Model, *dataset.Data, *Wide, error) {
	const fewestColumns = 1024 // below which unused ones cost next to nothing
	x, sparse := data.X.(csr.Rows)
	penalised := (options.ShapeOnly || options.Lambda() > 0) && (options.Penalty == nil || IsUniform(options.Penalty))
	team := ranks.Of(data.Ranks)
	if !model.Linear() || (*plan.Program)(model).Origin() != nil || model.Inputs() < fewestColumns || options.Start != nil || options.OwnUnits || !penalised || options.Offset != "" || options.Exposure != "" ||
		data.Preparation != nil && data.Preparation.Indexed == nil || !team.All(sparse) {
		return model, data, nil, nil
	}
	used := csr.UsedColumns(x)
	if team != nil {
		used = csr.Union(ranks.Gather(team, used)...)
	}
	if 2*len(used) > model.Inputs() {
		return model, data, nil, nil
	}
	if len(used) == 0 {
		used = []int{0}
	}
	small, err := linearLike(model, len(used))
	if err != nil {
		return nil, nil, nil, err
	}
	rest, m := *data, csr.Narrow(x, used)
	rest.Columns, rest.Shape, rest.Preparation = slice.Gather(data.Columns, used, 1), nil, nil
	rest.X, err = dataset.NewSparse(m.Rows, m.Columns, m.RowStart, m.Indices, m.Values)
	return small, &rest, &Wide{Graph: model, Data: data, Used: slices.Clip(used)}, err
}

// IsUniform reports whether a penalty is known to treat each weight alike, and to draw it towards 0.
func IsUniform(penalty penalties.Penalty) bool {
	l1, isL1 := ValueOf[penalties.L1](penalty)
	elastic, isElastic := ValueOf[penalties.ElasticNet](penalty)
	ridge, isRidge := ValueOf[penalties.Ridge](penalty)
	return isL1 && l1.Factors == nil || isElastic && elastic.Factors == nil || isRidge && ridge.Factors == nil
}
