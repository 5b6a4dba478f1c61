package file

import (
	"fmt"
	"math"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// Sparse is the nonzeros of an array of Size numbers, and their places in ascending order.
type Sparse struct {
	Size   int
	Places []int
	Values []float64
}

// NewSparse keeps the values that are not 0.
func NewSparse(values []float64) Sparse {
	s := Sparse{Size: len(values)}
	for place, v := range values {
		if v != 0 {
			s.Places, s.Values = append(s.Places, place), append(s.Values, v)
		}
	}
	return s
}

// Fill writes the whole array.
func (s Sparse) Fill(dst []float64) {
	clear(dst)
	for k, place := range s.Places {
		dst[place] = s.Values[k]
	}
}

func (s Sparse) check() error {
	last := -1
	for _, place := range s.Places {
		if place <= last || place >= s.Size {
			return fmt.Errorf("the place %d is out of order, or outside %d numbers", place, s.Size)
		}
		last = place
	}
	if s.Size < 0 || len(s.Places) != len(s.Values) {
		return fmt.Errorf("it has %d places for %d values, of %d", len(s.Places), len(s.Values), s.Size)
	}
	return nil
}

// array is a Sparse in a file, where its values are places among the file's numbers.
type array struct {
	Size    int         `json:"size"`
	Places  differences `json:"places,omitempty"` // absent if it has no zeros
	Numbers differences `json:"numbers,omitempty"`
}

// arrayWriter stores each array once, and each number. So the steps of a recurrent net
// share their weights, and the graph shares them with the parameters.
type arrayWriter struct {
	arrays      []array
	numbers     []float64
	arrayPlace  map[string]int
	numberPlace map[uint64]int
}

func newArrayWriter() *arrayWriter {
	return &arrayWriter{arrayPlace: map[string]int{}, numberPlace: map[uint64]int{}}
}

// put returns the array's number, from 1.
func (w *arrayWriter) put(s Sparse) int {
	places := make([]int, len(s.Values))
	for k, v := range s.Values {
		place, found := w.numberPlace[math.Float64bits(v)]
		if !found {
			place = len(w.numbers)
			w.numberPlace[math.Float64bits(v)], w.numbers = place, append(w.numbers, v)
		}
		places[k] = place
	}
	a := array{Size: s.Size, Numbers: differencesOf(places)}
	if len(s.Values) < s.Size {
		a.Places = differencesOf(s.Places)
	}
	key := fmt.Sprint(a)
	if w.arrayPlace[key] == 0 {
		w.arrays = append(w.arrays, a)
		w.arrayPlace[key] = len(w.arrays)
	}
	return w.arrayPlace[key]
}

func (w *arrayWriter) putDense(values ...float64) int { return w.put(NewSparse(values)) }

// arrayReader keeps its first error, and gives empty arrays after it.
type arrayReader struct {
	arrays []Sparse
	given  float64 // how many numbers it has handed out
	err    error
}

func newArrayReader(arrays []array, numbers []float64) (*arrayReader, error) {
	r := new(arrayReader)
	for i, a := range arrays {
		s := Sparse{Size: a.Size, Places: a.Places.indices()}
		if len(a.Numbers) == a.Size && len(a.Places) == 0 {
			s.Places = ir.Range(0, a.Size)
		}
		for _, place := range a.Numbers.indices() {
			if place < 0 || place >= len(numbers) {
				return nil, fmt.Errorf("array %d holds number %d, of %d", i+1, place, len(numbers))
			}
			s.Values = append(s.Values, numbers[place])
		}
		if err := s.check(); err != nil {
			return nil, fmt.Errorf("array %d: %w", i+1, err)
		}
		r.arrays = append(r.arrays, s)
	}
	return r, nil
}

// spend bounds the memory that many uses of one array, or an array of zeros, can take.
func (r *arrayReader) spend(count int) bool {
	const most = 2 * ir.MaxValues
	if r.given += float64(count); r.err == nil && r.given > most {
		r.err = fmt.Errorf("its arrays hold %.3g numbers, and the limit is %d", r.given, most)
	}
	if r.err == nil && count > 1<<10 {
		r.err = checkMemory(r.given)
	}
	return r.err == nil
}

func (r *arrayReader) get(number int) Sparse {
	if r.err == nil && (number < 1 || number > len(r.arrays)) {
		r.err = fmt.Errorf("it refers to array %d, of %d", number, len(r.arrays))
	}
	if r.err != nil || !r.spend(len(r.arrays[number-1].Values)) {
		return Sparse{}
	}
	return r.arrays[number-1]
}

// getDense requires a size, unless that is anySize.
func (r *arrayReader) getDense(number, size int) []float64 {
	s := r.get(number)
	if r.err == nil && size != anySize && s.Size != size {
		r.err = fmt.Errorf("array %d has %d numbers, and not %d", number, s.Size, size)
	}
	if !r.spend(s.Size) {
		return nil
	}
	values := make([]float64, s.Size)
	s.Fill(values)
	return values
}

const anySize = -1
