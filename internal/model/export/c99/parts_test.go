package c99

import (
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestEachLayerTakesItsSmallestForm(t *testing.T) {
	for _, c := range []struct {
		columns, apart int // between the nonzeros
		widest         *cType
		value          float64
		form           form
		bytes          int
	}{
		{200, 1, int32Type, -3, dense, 200},
		{200, 2, int32Type, -3, dense, 200},
		{200, 4, int32Type, -3, indexed, 50 * 2},
		{200, 2, floatType, 0.5, indexed, 100 * 5},
		{1000, 10, int32Type, -3, gapped, 100 * 2},
		{3000, 1000, floatType, 0.5, indexed, 3 * 6},
	} {
		var line []entry
		for column := 0; column < c.columns; column += c.apart {
			line = append(line, entry{column, c.value})
		}
		if m := smallest([][]entry{line}, c.columns, c.widest, anyForm); m.form != c.form || m.bytes() != c.bytes {
			t.Errorf("%+v takes %d bytes as %s", c, m.bytes(), m)
		}
	}
	m := newMatrix([][]entry{{{3, 1}, {600, 2}}}, 601, gapped, floatType)
	if !slices.Equal(m.places, []int{3, 255, 255, 87}) || !slices.Equal(m.weights, []float64{1, 0, 0, 2}) {
		t.Errorf("a long gap gives %v at %v", m.weights, m.places)
	}
}

func TestRegularListsNeedNoTable(t *testing.T) {
	for want, index := range map[string][]int{"4 + i * 2": {4, 6, 8}, "i % 2 * 3 + i / 2": {0, 3, 1, 4, 2, 5}, "i / 3": {0, 0, 0, 1, 1, 1}, "7": {7}} {
		if got := strided(index)("i"); got != want {
			t.Errorf("%v is %q, want %q", index, got, want)
		}
	}
	if strided([]int{0, 1, 3, 5}) != nil {
		t.Error("an irregular list has a formula")
	}
	if list, each := unrepeated([]float64{5, 5, 7, 7, 7, 7, 5, 5, 7, 7, 7, 7}); !slices.Equal(list, []float64{5, 7, 7}) || each != 2 {
		t.Errorf("got %v, each %d times", list, each)
	}
}

func TestBuffersAreReused(t *testing.T) {
	r := (&program{}).newRoutine()
	last := r.result(floatType, 100)
	for _, size := range []int{30, 100, 10} {
		next := r.result(floatType, size)
		r.line("%s = %s;", next.at("0"), last.at("0"))
		last = next
	}
	if got := r.allocate()[floatType]; got != 130 {
		t.Errorf("a chain of 100, 30, 100 and 10 numbers takes %d", got)
	}
}

func TestTextStaysText(t *testing.T) {
	for _, text := range []string{"*/ #error", "/* a", "a??/", "ends in \\", "line\nbreak\x00", "\u202eright to left", `"é" 100%s`} {
		literal := quote(text)
		back, err := strconv.Unquote(strings.ReplaceAll(literal, `\?`, "?"))
		if err != nil || back != text || strings.ContainsAny(literal, "\n\u202e") || slices.ContainsFunc([]string{"*/", "/*", "??"}, func(s string) bool { return strings.Contains(literal, s) }) {
			t.Errorf("%q is written %s", text, literal)
		}
	}
	var names []string
	m := macros{}
	for _, word := range []string{"a b", "a-b", "温度", "湿度", "-1", "1"} {
		names = append(names, m.name("m_CLASS", word))
	}
	if want := "m_CLASS_a_b m_CLASS_a_b_2 m_CLASS_2 m_CLASS_3 m_CLASS_minus_1 m_CLASS_1"; strings.Join(names, " ") != want {
		t.Errorf("got the names %v", names)
	}
	for text, want := range map[string]string{"my-model.v2": "my_model_v2", "2nd": "model_2nd", "模型": "model", "__x": "x"} {
		if got := NameOf(text); got != want {
			t.Errorf("%q gives the name %q", text, got)
		}
	}
}
