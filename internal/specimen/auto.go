package specimen

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/slice"
)

// automatic returns a model of proxscore.FitAuto that has a net, products, a log link and each kind of feature.
func automatic() (s Specimen, err error) {
	const count = 1500
	random := rand.New(rand.NewPCG(3, 4))
	header, rows, targets := []string{"size", "a", "b", "c", "island", "sold"}, [][]string{}, []string{}
	for range count {
		size, a, b, c := math.Exp(random.NormFloat64()), random.NormFloat64(), random.NormFloat64(), random.NormFloat64()
		sold, island := time.Unix(1.6e9+3*3600*random.Int64N(9000), 0).UTC(), oneOf(random, "north", "south", awkward)
		format := func(x float64) string { return strconv.FormatFloat(x, 'f', 3, 64) }
		row := []string{format(size), format(a), format(b), format(c), island, sold.Format(time.RFC3339)}
		y := math.Sqrt(size) * math.Exp(math.Sin(a+b-c)/2+float64(sold.Hour())/48+0.02*random.NormFloat64())
		if random.IntN(10) == 0 {
			row[0], y = "", 4*y/math.Sqrt(size)
		}
		if sold.Weekday() == time.Wednesday && island != "north" {
			y *= 2
		}
		if sold.Day() > 25 {
			y *= 1.5
		}
		rows, targets = append(rows, row), append(targets, format(y))
	}
	records := [][]string{append(header, "y")}
	for i, row := range rows {
		records = append(records, append(slices.Clone(row), targets[i]))
	}
	table, err := dataset.FromRecords(records, dataset.ReadOptions{})
	if err != nil {
		return s, err
	}
	data, err := table.Prepare(dataset.PrepareOptions{})
	if err != nil {
		return s, err
	}
	fitted, err := proxscore.FitAuto(context.Background(), data, proxscore.Options{Keep: 120, Validation: &proxscore.Validation{Folds: 2}})
	if err != nil {
		return s, err
	}
	if a := fitted.Auto; a.NetWeights == 0 || a.Terms == 0 || !a.LogLink {
		return s, fmt.Errorf("the automatic specimen lacks a part: %+v", *a)
	}
	if data, err = data.Subset(slice.Sequence(rowCount)); err != nil {
		return s, err
	}
	return newSpecimen("auto", fitted, rows[:rowCount], data.X)
}
