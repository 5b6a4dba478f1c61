package adamw

import (
	"math"

	"github.com/proxscore/proxscore/internal/kernel"
)

// The phases of a run, in rounds.
const (
	regrowFrom = 3  // weights may grow back
	decayFrom  = 15 // the learning rate starts to fall, linearly to 0 at the end
	prunedBy   = 28 // the budget is kept
	FinalFrom  = 42 // the support is final, and the held-out rows join the others
	Rounds     = 50
)

// AdamW's own constants.
const (
	beta1, beta2 = 0.9, 0.99
	epsilon      = 1e-12
	weightDecay  = 0.02 // where the aim is to predict; it would move the minimum at a given λ
)

// The sizes of a schedule, in blocks of 64 rows and in steps.
const (
	largestBatch   = 4
	batchesInAPass = 50 // at least, before a batch grows beyond one block
	// One block in heldOutOf is held out. More than mostHeld would hardly sharpen the score.
	heldOutOf, mostHeld = 8, 32
	// A round is neither so short that the net cannot settle, nor longer than it needs to.
	fewestSteps, mostSteps = 20, 1000
)

// schedule is what follows from the number of rows.
type schedule struct {
	batch      int // blocks
	steps      int // in a round
	heldBlocks int
	decay      float64 // of the weights, for each unit of the rate
}

// newSchedule makes a round about one pass over the rows.
func newSchedule(blocks int, predictive bool) schedule {
	s := schedule{batch: min(max(blocks/batchesInAPass, 1), largestBatch), heldBlocks: min(blocks/heldOutOf, mostHeld)}
	s.steps = min(max(blocks/s.batch, fewestSteps), mostSteps)
	if predictive {
		s.decay = weightDecay
	}
	return s
}

func (s schedule) batchRows() float64 { return float64(s.batch * blockRows) }

// length is the number of steps in a round whose support has this cost. A small support is
// cheap and slow to settle, so it gets more, unless the net already fits its rows too well.
func (s schedule) length(cost int, overfit float64) int {
	const (
		small      = 2500 // below this cost, a round is stretched to do the same work
		longest    = 5    // times its usual length
		overfitted = 0.3  // from this overfit on, it is not
	)
	stretch := 1 + (min(max(small/float64(max(cost, 1)), 1), longest)-1)*max(1-overfit/overfitted, 0)
	return int(stretch * float64(s.steps))
}

// rate is the learning rate before its decay. The steps of a support's parameters add up in the
// outputs, so it falls as the root of their number. It grows as the root of the batch.
func (s schedule) rate(support int) float64 {
	const (
		highest, lowest = 0.02, 0.002
		few             = 1000 // parameters, up to which it is the highest
	)
	return max(highest*math.Sqrt(few/float64(max(support, few))), lowest) * math.Sqrt(float64(s.batch)/largestBatch)
}

// rates is for a step so many rounds into the run, with so many steps behind it.
func (s schedule) rates(position float64, done, support int) kernel.Rates {
	left := Rounds - position
	rate := s.rate(support) * min(1, left/(Rounds-decayFrom))
	n := float32(done + 1) // the first moments are plain means, and so need no bias correction
	return kernel.Rates{
		MeanShare: max(1-beta1, 1/n), SquareShare: max(1-beta2, 1/n),
		Rate: float32(rate), Keep: float32(1 - rate*s.decay), Floor: epsilon,
	}
}

// pruningDone is the share of gradual pruning that lies behind before a round.
func pruningDone(round int) float64 { return float64(round) / prunedBy }

// dropFraction is the share of the weights that make way for others before a round. It is
// annealed to 0, so that the support settles.
func dropFraction(round int) float64 {
	const first = 0.1
	if round < regrowFrom || round >= FinalFrom {
		return 0
	}
	return first * math.Sqrt(1-float64(round)/FinalFrom)
}

// dropoutShare fades dropout out, so that the last rounds train the net as it will be used.
func dropoutShare(round int) float64 {
	const without, fading = 2, 10 // rounds
	return min(1, max(0, float64(Rounds-without-round)/fading))
}
