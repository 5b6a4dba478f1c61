// Package subproblem minimises a damped quadratic model plus a penalty: the subproblem of a
// proximal Newton step. Its solvers are semismooth Newton on the dual, coordinate descent,
// and FISTA with Newton-CG.
package subproblem
