package tiled_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/model/tiled"
	"github.com/proxscore/proxscore/internal/specimen"
	"github.com/proxscore/proxscore/models"
)

// BenchmarkGradient times a block's forward and backward pass, with at most so many weights in each layer.
func BenchmarkGradient(b *testing.B) {
	for name, model := range map[string]*graph.Model{
		"lenet": must(specimen.LeNet(784, 10)),
		"conv":  must(models.ConvNet(models.Image{Channels: 1, Height: 28, Width: 28}, []int{8, 16}, 10, models.ConvNetOptions{})),
	} {
		for _, most := range []int{1 << 20, 500} {
			random, x, alive := rand.New(rand.NewPCG(1, 1)), model.Start(1), make([]bool, model.Size())
			for _, p := range model.Parameters() {
				for _, i := range random.Perm(p.Size)[:min(p.Size, most)] {
					alive[p.Offset+i] = true
				}
			}
			p := must(must((*plan.Program)(model).Tiled()).Arrange(alive))
			packed, gradient := make([]float32, len(p.Support)), make([]float32, len(p.Support))
			for k, i := range p.Support {
				packed[k] = float32(x[i])
			}
			must(0, p.MoveTo(packed))
			var m tiled.Machine
			m.Use(p)
			b.Run(fmt.Sprint(name, "/", len(p.Support)), func(b *testing.B) {
				for b.Loop() {
					must(m.Forward(tiled.Dropout{}))
					must(0, m.Backward(gradient))
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*kernel.TileRows), "ns/row")
				b.ReportMetric(float64(p.Cost), "multiply-adds/row")
			})
		}
	}
}
