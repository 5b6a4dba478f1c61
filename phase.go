package proxscore

import "time"

// Phase is the work of one method in a fit, over all its folds and values of λ.
type Phase struct {
	// Method is "adamw", "optimal_brain_surgeon", or the optimizer's: "gauss_newton", "newton", "lbfgs", or
	// "custom" for a user's own. Under the published step, "published_" comes before its name.
	Method string
	// Steps counts AdamW's batches, the surgeon's cuts, or the optimizer's accepted steps. An optimizer that
	// took none still found the objective and the certificate. The cuts between AdamW's rounds are part of AdamW.
	Steps int
	Time  time.Duration
}
