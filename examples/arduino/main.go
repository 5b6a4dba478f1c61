// Command arduino prints the readings that docs/device.md starts from. They are simulated: three
// photoresistors behind red, green and blue filters look at a sweet, in a light that varies.
package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
)

var sweets = []struct {
	colour   string
	reflects [3]float64
}{
	{"red", [3]float64{0.6, 0.12, 0.1}}, {"orange", [3]float64{0.7, 0.25, 0.1}}, {"yellow", [3]float64{0.75, 0.6, 0.12}},
	{"green", [3]float64{0.15, 0.45, 0.18}}, {"brown", [3]float64{0.2, 0.11, 0.08}},
}

func main() { write(os.Stdout) }

func write(w io.Writer) {
	random := rand.New(rand.NewPCG(1, 2))
	fmt.Fprintln(w, "red,green,blue,sweet")
	for range 2000 {
		sweet, light := sweets[random.IntN(len(sweets))], 0.5+3*random.Float64()
		for _, share := range sweet.reflects {
			received := light * share * (1 + 0.06*random.NormFloat64())
			fmt.Fprintf(w, "%.0f,", 1023*received/(1+received)) // a voltage divider, read in 10 bits
		}
		fmt.Fprintln(w, sweet.colour)
	}
}
