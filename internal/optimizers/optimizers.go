// Package optimizers tells the packages above optim what kind of optimizer they were given.
package optimizers

import (
	"reflect"

	"github.com/proxscore/proxscore/optim"
)

// IsPublished reports whether an optimizer takes the [optim.Published] step. Unlike a
// minimum, the point where that step ends depends on how the problem is written: on
// where the inputs are centred, for one.
//
// It reads the field Step, so it also sees through a user's type that embeds one of optim's.
func IsPublished(optimizer optim.Optimizer) bool {
	value := reflect.Indirect(reflect.ValueOf(optimizer))
	if value.Kind() != reflect.Struct {
		return false
	}
	field, ok := value.Type().FieldByName("Step")
	if !ok {
		return false
	}
	step, err := value.FieldByIndexErr(field.Index)
	if err != nil {
		return false
	}
	switch step.Interface().(type) {
	case optim.Published, *optim.Published:
		return true
	}
	return false
}

// IsBuiltIn reports whether an optimizer is nil or one of optim's.
func IsBuiltIn(optimizer optim.Optimizer) bool {
	switch optimizer.(type) {
	case nil, optim.ProxGGNSCORE, *optim.ProxGGNSCORE, optim.ProxNSCORE, *optim.ProxNSCORE, optim.ProxLQNSCORE, *optim.ProxLQNSCORE:
		return true
	}
	return false
}
