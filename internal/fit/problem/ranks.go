package problem

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/rows"
)

// JoinRanks returns data whose Ranks are the team of one call, or nil in a single process.
func JoinRanks(data *dataset.Data) (*dataset.Data, *ranks.Team) {
	if data == nil || data.Ranks == nil {
		return data, nil
	}
	joined, team := *data, ranks.Of(data.Ranks)
	joined.Ranks = team.Group()
	return &joined, team
}

// OnAllRanks makes one call of all ranks out of a score.
func OnAllRanks[T any](data *dataset.Data, score func(*dataset.Data) (T, error)) (none T, err error) {
	data, team := JoinRanks(data)
	defer team.Enter().Leave(&err)
	if data, err = agreeOnRows(data); err != nil {
		return none, err
	}
	return score(data)
}

// agreeOnRows checks that the rows of all ranks are alike. A rank that has none gets a copy of
// another's first, with the weight 0, so that nothing further on meets an empty matrix.
func agreeOnRows(data *dataset.Data) (*dataset.Data, error) {
	if data == nil || data.Ranks == nil {
		return data, nil
	}
	team, layout := ranks.Of(data.Ranks), ""
	if count, _ := rows.Dims(data.X); count > 0 || len(data.Y)+len(data.Labels) > 0 {
		if err := data.Check(); err != nil {
			return nil, err
		}
		layout = describeRows(data)
	}
	layouts := ranks.Gather(team, layout)
	donor := slices.IndexFunc(layouts, func(other string) bool { return other != "" })
	switch {
	case donor < 0:
		return nil, errors.New("no rank has any rows")
	case layout != "" && layout != layouts[donor]:
		return nil, fmt.Errorf("the data has %s, but on rank %d it has %s: the ranks need the same columns, prepared alike", layout, donor, layouts[donor])
	case !team.Any(layout != "" && (data.RowWeights == nil || slices.Max(data.RowWeights) > 0)):
		return nil, errors.New("every weight is zero")
	case !slices.Contains(layouts, ""):
		return data, nil
	}
	var row placeholder
	if team.Rank() == donor {
		row = firstRow(data)
	}
	if row = ranks.From(team, donor, row); layout != "" {
		return data, nil
	}
	return row.data(team)
}

func describeRows(data *dataset.Data) string {
	count, columns := data.X.Dims()
	targets, digest := phrase.Count(len(data.Y)/count, "target"), sha256.New()
	if len(data.Labels) > 0 {
		targets = "labels"
	}
	// A preparation that cannot be encoded is refused when the model is saved.
	_ = json.NewEncoder(digest).Encode([]any{data.Columns, data.Shape, data.Preparation, data.RowGroups != nil, data.Times != nil})
	return fmt.Sprintf("%s (names and preparation %x) and %s", phrase.Count(columns, "column"), digest.Sum(nil)[:6], targets)
}

// placeholder is one row, as it is sent. A real row is sure to lie in the domain of the model and the loss.
type placeholder struct {
	X, Y            []float64
	Sparse          bool
	Labels, Columns []string
	RowGroups       []string
	Times           []float64
	Target          string
	Shape           []int
	Preparation     *prep.Preparation
}

func firstRow(data *dataset.Data) placeholder {
	count, _ := data.X.Dims()
	_, sparse := data.X.(mat.RowNonZeroDoer)
	return placeholder{
		X: rows.Block(data.X, 0, 1).Row(0), Y: data.Y[:len(data.Y)/count], Sparse: sparse, Labels: data.Labels[:len(data.Labels)/count],
		RowGroups: data.RowGroups[:len(data.RowGroups)/count], Times: data.Times[:len(data.Times)/count],
		Columns: data.Columns, Target: data.Target, Shape: data.Shape, Preparation: data.Preparation,
	}
}

func (s placeholder) data(team *ranks.Team) (data *dataset.Data, err error) {
	data = &dataset.Data{
		X: mat.NewDense(1, len(s.X), s.X), Y: s.Y, Labels: s.Labels, RowWeights: []float64{0},
		RowGroups: s.RowGroups, Times: s.Times,
		Columns: s.Columns, Target: s.Target, Shape: s.Shape, Preparation: s.Preparation, Ranks: team,
	}
	if s.Sparse {
		indices := make([]int, len(s.X))
		for j := range indices {
			indices[j] = j
		}
		data.X, err = dataset.NewSparse(1, len(s.X), []int{0, len(s.X)}, indices, s.X)
	}
	return data, err
}
