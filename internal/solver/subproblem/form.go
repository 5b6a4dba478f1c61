package subproblem

import "github.com/proxscore/proxscore/internal/solver/linalg"

// Form is a way to solve a subproblem. The values are those of optim.Form, and "" leaves the choice open.
type Form string

// The forms.
const (
	Woodbury   Form = "woodbury"
	Direct     Form = "direct"
	MatrixFree Form = "matrix-free"
)

// cheapestForm compares the multiplications of the forms, for a subproblem of so
// many rows × outputs and columns, of which about active will end up nonzero.
func cheapestForm(height, columns, active int, linear, holdsAllRows bool) Form {
	const (
		newtonSteps = 5   // that a subproblem usually takes
		affordable  = 3e9 // up to here, a factorisation's better step is worth any difference
		// A product by RᵀR is 4 operations for each entry of J, at a quarter of the speed of
		// a factorisation. A net's step takes about 50, and a linear model's, which has to
		// be accurate, ten times as many.
		productCost, netProducts, linearProducts = 16, 50, 500
	)
	h, n, a := float64(height), float64(columns), float64(active)
	form, cost := MatrixFree, max(affordable, productCost*netProducts*h*n)
	if linear {
		cost = max(affordable, productCost*linearProducts*h*n)
	}
	if direct := h*n*n + newtonSteps*a*a*a/3; columns <= linalg.LargestFactorised && active < height && direct < cost {
		form, cost = Direct, direct
	}
	if woodbury := newtonSteps * (h*h*a + h*h*h/3); holdsAllRows && height <= linalg.LargestFactorised && woodbury < cost {
		form = Woodbury
	}
	return form
}

// FormByProducts is for a B that is known only by its products. The direct form takes
// one for each column, and the matrix-free form about as many as cheapestForm says.
func FormByProducts(columns int, accurate bool) Form {
	const mostColumns, mostIfAccurate = 100, 500
	if columns <= mostColumns || accurate && columns <= mostIfAccurate {
		return Direct
	}
	return MatrixFree
}
