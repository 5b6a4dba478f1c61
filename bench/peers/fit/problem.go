package main

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/penalties"
)

// problem is what linear_problems.py saves.
type problem struct {
	Rows, Columns, Outputs, Folds int
	Sparse, Intercept             bool
	Loss                          string
	Lambdas                       []float64
	Ratio                         float64
	Groups                        [][]int

	directory string
	data      dataset.Data
}

func load(directory string) (*problem, error) {
	p := &problem{directory: directory}
	text, err := os.ReadFile(filepath.Join(directory, "problem.json"))
	if err != nil {
		return nil, err
	}
	values, valuesErr := readArray[float64](directory, "values")
	p.data.Y, err = readArray[float64](directory, "y")
	if err := errors.Join(err, valuesErr, json.Unmarshal(text, p)); err != nil {
		return nil, err
	}
	if p.Outputs > 1 { // labels that sort as the classes do
		labels := make([]string, p.Rows)
		for i, class := range p.data.Y {
			labels[i] = fmt.Sprintf("%04.0f", class)
		}
		p.data.Y, p.data.Labels = nil, labels
	}
	if !p.Sparse {
		p.data.X = mat.NewDense(p.Rows, p.Columns, values)
		return p, nil
	}
	starts, startsErr := readArray[int32](directory, "starts")
	indices, err := readArray[int32](directory, "indices")
	if err := errors.Join(err, startsErr); err != nil {
		return nil, err
	}
	p.data.X, err = dataset.NewSparse(p.Rows, p.Columns, widen(starts), widen(indices), values)
	return p, err
}

func readArray[T int32 | float64](directory, name string) ([]T, error) {
	data, err := os.ReadFile(filepath.Join(directory, name))
	if err != nil {
		return nil, err
	}
	array := make([]T, len(data)/binary.Size(T(0)))
	_, err = binary.Decode(data, binary.LittleEndian, array)
	return array, err
}

func widen(narrow []int32) []int {
	wide := make([]int, len(narrow))
	for i, v := range narrow {
		wide[i] = int(v)
	}
	return wide
}

var lossesByName = map[string]losses.Loss{
	"squared": losses.Squared{}, "logistic": losses.Logistic{}, "poisson": losses.Poisson{}, "softmax": losses.Softmax{},
}

// solve does all that a user would, from declaring the model on. With folds, it returns only the model that they choose.
func (p *problem) solve(ctx context.Context, tolerance float64, folds int) ([]*proxscore.Fitted, error) {
	model, err := models.Linear(p.Columns, p.Outputs, models.LinearOptions{NoBias: !p.Intercept})
	if err != nil {
		return nil, err
	}
	options, lambda := proxscore.Options{Loss: lossesByName[p.Loss], Tolerance: tolerance}, 0.0
	if len(p.Lambdas) > 1 {
		options.Lambdas = p.Lambdas
	} else {
		lambda = p.Lambdas[0]
	}
	options.Penalty = penalties.L1{Lambda: lambda}
	if p.Groups != nil {
		options.Penalty = penalties.SparseGroup{Lambda: lambda, L1Ratio: p.Ratio, Groups: p.Groups, GroupFactors: slices.Repeat([]float64{1}, len(p.Groups))}
	}
	if folds > 0 {
		options.Validation = &proxscore.Validation{Folds: folds}
	} else if len(p.Lambdas) > 1 {
		return proxscore.FitPath(ctx, model, &p.data, options)
	}
	fitted, err := proxscore.Fit(ctx, model, &p.data, options)
	return []*proxscore.Fitted{fitted}, err
}
