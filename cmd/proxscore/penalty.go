package main

import (
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/penalties"
)

// structure is what a penalty needs to know of the model's weights.
type structure struct {
	groups       [][]int
	edges        []penalties.Edge
	lower, upper []float64
}

// choosePenalty returns the penalty that the flags describe, or nil for the library's default.
func (j *job) choosePenalty(s structure) penalties.Penalty {
	switch {
	case s.lower != nil || s.upper != nil:
		return penalties.Box{Penalty: j.unboundedPenalty(s), Lower: s.lower, Upper: s.upper}
	case j.given("penalty") || j.step == "published":
		return j.unboundedPenalty(s)
	}
	return nil
}

func (j *job) readStructure(model *graph.Model) (s structure, err error) {
	if j.trained != nil && !model.Linear() {
		return s, nil
	}
	inputs := newInputs(j.train, model)
	switch {
	case j.penalty == "fused":
		s.edges, err = j.chooseEdges(inputs)
	case j.penalty == "group" || j.penalty == "sparse-group" || j.given("groups"):
		s.groups, err = j.chooseGroups(model, inputs)
	default:
		s.lower, s.upper, err = j.chooseBounds(inputs)
	}
	return s, err
}

func (f *fitFlags) unboundedPenalty(s structure) penalties.Penalty {
	switch f.penalty {
	case "l2":
		return penalties.L2{Lambda: f.lambda}
	case "ridge":
		return penalties.Ridge{Lambda: f.lambda}
	case "elastic-net":
		return penalties.ElasticNet{Lambda: f.lambda, L1Ratio: f.l1Ratio}
	case "fused":
		return penalties.Fused{Lambda: f.lambda, L1Ratio: f.l1Ratio, Edges: s.edges}
	case "saturating":
		return penalties.Saturating{Lambda: f.lambda, Mu: f.mu}
	case "mcp":
		return penalties.MCP{Penalty: f.norm(s), Gamma: f.gamma}
	case "scad":
		return penalties.SCAD{Penalty: f.norm(s), Gamma: f.gamma}
	case "log":
		return penalties.Log{Penalty: f.norm(s), Epsilon: f.epsilon}
	}
	return f.norm(s)
}

// norm returns l1, group or sparse-group, by themselves or to be reweighted.
func (f *fitFlags) norm(s structure) penalties.Penalty {
	switch {
	case f.penalty == "sparse-group" || f.given("l1-ratio"):
		return penalties.SparseGroup{Lambda: f.lambda, L1Ratio: f.l1Ratio, Groups: s.groups}
	case f.penalty == "group" || f.given("groups"):
		return penalties.Group{Lambda: f.lambda, Groups: s.groups}
	}
	return penalties.L1{Lambda: f.lambda}
}
