package main

import (
	"fmt"
	"io"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/internal/phrase"
)

// choice says how λ was chosen.
type choice struct {
	By               proxscore.Method `json:"by"`
	Folds            int              `json:"folds,omitempty"`
	Supported        int              `json:"supported,omitempty"`
	Chosen           *pathPoint       `json:"chosen,omitempty"`
	Best             *pathPoint       `json:"best,omitempty"`
	OneStandardError *pathPoint       `json:"one_standard_error,omitempty"`
}

// pathPoint is one of the models that were tried.
type pathPoint struct {
	Lambda     float64 `json:"lambda"`
	Nonzeros   int     `json:"nonzeros"`
	UsedInputs int     `json:"used_inputs"`
	Training   *score  `json:"training"`
	Validation *score  `json:"validation,omitempty"`
}

func newScore(s *proxscore.Score, of *proxscore.Fitted) *score {
	if s == nil {
		return nil
	}
	converted := &score{RMSE: ifFinite(s.Error), Loss: ifFinite(s.Loss), StandardError: ifFinite(s.StandardError)}
	if of.Classes() != nil {
		converted.RMSE, converted.Accuracy = nil, ifFinite(1-s.Error)
	}
	return converted
}

func newPath(fitted *proxscore.Fitted) (path []pathPoint, c choice) {
	for _, p := range fitted.Path {
		path = append(path, pathPoint{p.Lambda, p.Nonzeros, p.UsedInputs, newScore(&p.Training, fitted), newScore(p.Validation, fitted)})
	}
	at := func(i int) *pathPoint {
		if i < 0 {
			return nil
		}
		return &path[i]
	}
	made := fitted.Choice
	return path, choice{made.By, made.Folds, made.Supported, at(made.Chosen), at(made.Best), at(made.OneStandardError)}
}

// writeRows sets the two choices of a validation side by side.
func (c choice) writeRows(table io.Writer) {
	if c.By == proxscore.Budget || c.Best == nil || c.OneStandardError == nil {
		return
	}
	write := func(name string, p *pathPoint) {
		fmt.Fprintf(table, "  --choose %s\tlambda %.4g, %s, validation %s\n", name, p.Lambda, phrase.Count(p.Nonzeros, "weight"), p.Validation)
	}
	write("best", c.Best)
	write("1se", c.OneStandardError)
}

func (s *score) String() string {
	switch {
	case s.Accuracy != nil:
		return fmt.Sprintf("accuracy %.1f%%", 100**s.Accuracy)
	case s.RMSE != nil:
		return "RMSE " + readable(*s.RMSE)
	}
	return "not finite"
}
