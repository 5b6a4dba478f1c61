package report

import (
	"fmt"
	"slices"
)

const (
	mostClasses = 20 // of the confusion matrix
	mostSamples = 1500
)

func (s *subject) mistakesCard() (card, error) {
	values, chosen, err := s.predictJudged()
	if err != nil {
		return card{}, err
	}
	if s.classes() == nil {
		return residualCard(s.judged.Y, values, s.judgedRows()), nil
	}
	truth := s.classesOf(s.judged.ClassLabels())
	if truth == nil { // The targets are probabilities.
		return card{}, nil
	}
	return confusionCard(s.classes(), truth, chosen, s.judgedRows()), nil
}

// predictJudged returns a regression's values, or else each row's class.
func (s *subject) predictJudged() (values []float64, chosen []int, err error) {
	switch {
	case s.fitted == nil:
		predictions, err := s.small.PredictMatrix(s.inputs)
		for _, p := range predictions {
			values, chosen = append(values, p.Values...), append(chosen, p.Class)
		}
		return values, chosen, err
	case s.classes() != nil:
		labels, err := s.fitted.Classify(s.inputs)
		return nil, s.classesOf(labels), err
	}
	predicted, err := s.fitted.Predict(s.inputs)
	if err != nil {
		return nil, nil, err
	}
	return predicted.RawMatrix().Data, nil, nil
}

// classesOf returns nil if a label is no class.
func (s *subject) classesOf(labels []string) (classes []int) {
	places := make(map[string]int)
	for class, label := range s.classes() {
		places[label] = class
	}
	if s.small != nil {
		for label, spelling := range s.small.Preparation().Spellings {
			if class, known := places[spelling]; known {
				places[label] = class
			}
		}
	}
	for _, label := range labels {
		class, known := places[label]
		if !known {
			return nil
		}
		classes = append(classes, class)
	}
	return classes
}

// confusionCard counts the rows by their true and their predicted class.
func confusionCard(classes []string, truth, predicted []int, rows string) card {
	c := card{
		ID: "confusion", Title: "Where it is right and wrong", Wide: len(classes) > 12,
		Caption: fmt.Sprintf("The %s, by true label (down) and predicted label (across). Blue ones are right.", rows),
	}
	sizes := make([]float64, len(classes))
	for _, class := range truth {
		sizes[class]++
	}
	shown := descending(sizes)[:min(len(classes), mostClasses)]
	slices.Sort(shown)
	names, places := pick(classes, shown), slices.Repeat([]int{len(shown)}, len(classes))
	for place, class := range shown {
		places[class] = place
	}
	if rest := len(classes) - len(shown); rest > 0 {
		names, c.Note = append(names, "(rest)"), fmt.Sprintf("The last row and column hold the %s.", count(rest, "rarest label"))
	}
	// The rest is not one class, so its corner holds both right and wrong rows.
	counts, totals := make(map[[2]int]int), make([]int, len(names))
	for i, class := range truth {
		counts[[2]int{places[class], places[predicted[i]]}]++
		totals[places[class]]++
	}
	c.Table = &table{Class: "matrix", Head: append([]string{""}, names...)}
	if len(names) <= 4 {
		c.Table.Class += " few"
	}
	for i, name := range names {
		row := tableRow{Name: name}
		for k := range names {
			n, class := counts[[2]int{i, k}], "wrong"
			switch {
			case n == 0 || i == k && i == len(shown):
				class = "none"
			case i == k:
				class = "right"
			}
			row.Cells = append(row.Cells, cell{Class: class, Text: whole(n), Share: float64(n) / float64(max(1, totals[i]))})
		}
		c.Table.Rows = append(c.Table.Rows, row)
	}
	return c
}

// residualCard plots each row's miss against its prediction.
func residualCard(truth, predicted []float64, rows string) card {
	c := card{
		ID: "residuals", Title: "How far it misses",
		Caption: fmt.Sprintf("Each dot is one of the %s. On the dashed line the prediction is exact, and above it, too low.", rows),
	}
	var misses []point
	for _, i := range spread(len(truth), mostSamples) {
		misses = append(misses, point{predicted[i], truth[i] - predicted[i]})
	}
	if len(misses) < len(truth) {
		c.Note = fmt.Sprintf("%s of them are drawn.", whole(len(misses)))
	}
	p := newPlot(c.Title, axis{title: "Predicted"}, axis{title: "True minus predicted"}, append(misses, point{misses[0].x, 0}))
	radius := 2.0
	if len(misses) < 200 {
		radius = 3.5
	}
	for _, at := range p.placeAll(misses...) {
		p.dot("sample", at, radius)
	}
	zero := p.place(point{}).y
	p.line("guide", point{p.left, zero}, point{plotRight, zero})
	c.Picture = p.finish()
	return c
}
