package importer

import (
	"math"

	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// attention is scaled dot-product attention, without a cache of earlier keys.
func attention(n *node) []*tensor {
	require(n.optional(4) == nil && n.optional(5) == nil && n.optional(6) == nil, "a cache of keys and values is not supported")
	n.setting("qk_matmul_output_mode") // of an output that is refused
	q, k, v := n.byHead(0, "q_num_heads"), n.byHead(1, "kv_num_heads"), n.byHead(2, "kv_num_heads")
	heads := q.shape[1]
	require(k.shape[1] > 0 && heads%k.shape[1] == 0, "%d heads cannot share %d keys", heads, k.shape[1])
	shared := func(t *tensor) *tensor { return t.along(1, heads, func(i int) int { return i * t.shape[1] / heads }) }
	scores := q.matMul(shared(k), true).affine(n.number("scale", 1/math.Sqrt(float64(q.shape[3]))), 0)
	if limit := n.number("softcap", 0); limit > 0 {
		scores = scores.affine(1/limit, 0).apply(ir.Tanh).affine(limit, 0)
	}
	bias, never := n.scalar(0), n.scalar(math.Inf(-1))
	if mask := n.optional(3); mask != nil && mask.kind == onnx.Bool {
		bias = choose(mask, bias, never)
	} else if mask != nil {
		bias = mask
	}
	keys, back, ahead := k.shape[2], n.whole("left_window_size", -1), n.whole("right_window_size", -1) // −1 is no limit
	if n.flag("is_causal") {
		ahead = 0
	}
	if back >= 0 || ahead >= 0 {
		bias = choose(n.generate(onnx.Bool, []int{q.shape[2], keys}, func(i int) float64 {
			distance := i%keys - i/keys
			return ir.Indicator((back < 0 || -distance <= back) && (ahead < 0 || distance <= ahead))
		}), bias, never)
	}
	y := scores.plus(bias.bounded()).softmax([]int{3}).matMul(shared(v), false)
	if bias.rank() > 0 { // A query that may see no key gives 0.
		y = y.times(bias.bounded().largest([]int{-1}).with(ir.Greater, never.bounded()))
	}
	if n.input(0).rank() == 3 {
		y = y.transpose(0, 2, 1, 3).reshape(q.shape[0], q.shape[2], -1)
	}
	return []*tensor{y}
}

// byHead returns an input as batch × heads × sequence × width.
func (n *node) byHead(input int, count string) *tensor {
	t, heads := n.input(input), n.whole(count, 0)
	if t.rank() == 3 {
		t = t.reshape(t.shape[0], t.shape[1], heads, -1).transpose(0, 2, 1, 3)
	}
	require(t.rank() == 4, "input %d has the shape %v", input+1, t.shape)
	return t
}
