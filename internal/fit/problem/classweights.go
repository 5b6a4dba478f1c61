package problem

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/model/file"
)

// weighClasses returns the data with each row's weight multiplied by that of its class.
func (p *Problem) weighClasses(data *dataset.Data, options Options) (*dataset.Data, error) {
	switch {
	case len(options.ClassWeights) == 0 && !options.BalanceClasses:
		return data, nil
	case len(options.ClassWeights) > 0 && options.BalanceClasses:
		return nil, errors.New("balancing the classes decides their weights: give one or the other")
	case p.Classes == nil || HasProbabilities(data):
		return nil, errors.New("class weights need a target of classes: for any other, give each row a weight")
	}
	classOf, err := ClassIndices(data, p.Classes)
	if err != nil {
		return nil, err
	}
	if options.BalanceClasses {
		p.ClassWeights = p.balance(classOf, data.RowWeights)
	} else if p.ClassWeights, err = listClassWeights(options.ClassWeights, p.Classes, data); err != nil {
		return nil, err
	}
	weighted, largest := *data, slices.Max(p.ClassWeights)
	weighted.RowWeights = make([]float64, len(classOf))
	for i, class := range classOf {
		if weighted.RowWeights[i] = p.ClassWeights[class] / largest; data.RowWeights != nil {
			weighted.RowWeights[i] *= data.RowWeights[i]
		}
	}
	p.RowWeights = weighted.RowWeights
	return &weighted, nil
}

// balance returns the weights that give each class the same share of the whole.
func (p *Problem) balance(classOf []int, rowWeights []float64) []float64 {
	weights := make([]float64, len(p.Classes))
	for i, share := range p.Team.Shares(rowWeights, len(classOf)) {
		weights[classOf[i]] += share
	}
	p.Team.Add(weights)
	for class, share := range weights {
		weights[class] = 1 / cmp.Or(share*float64(len(weights)), 1)
	}
	return weights
}

func listClassWeights(byLabel map[string]float64, classes []string, data *dataset.Data) ([]float64, error) {
	weights, isSet := slices.Repeat([]float64{1}, len(classes)), make([]bool, len(classes))
	for _, label := range slices.Sorted(maps.Keys(byLabel)) {
		class, err := file.FindClass(classes, data.Preparation, label)
		switch weight := byLabel[label]; {
		case err != nil:
			return nil, fmt.Errorf("the class weights: %w", err)
		case !(weight > 0) || math.IsInf(weight, 1):
			return nil, fmt.Errorf("the weight of class %q is %v, and must be finite and above 0", label, weight)
		case isSet[class]:
			return nil, fmt.Errorf("the class %q has two weights", classes[class])
		}
		weights[class], isSet[class] = byLabel[label], true
	}
	return weights, nil
}
