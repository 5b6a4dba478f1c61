package main

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

// jsonKeys lists the keys under a type, each with its kind of value.
func jsonKeys(path string, t reflect.Type) (keys []string) {
	switch t.Kind() {
	case reflect.Pointer:
		return jsonKeys(path, t.Elem())
	case reflect.Slice:
		return jsonKeys(path+"[]", t.Elem())
	case reflect.Map:
		return jsonKeys(path+".*", t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); field.Anonymous && name == "" {
				keys = append(keys, jsonKeys(path, field.Type)...)
			} else if field.IsExported() && name != "-" {
				keys = append(keys, jsonKeys(path+"."+name, field.Type)...)
			}
		}
		return keys
	default:
		return []string{path + " " + t.Kind().String()}
	}
}

func TestFlagsAndJSONKeysAreAsPromised(t *testing.T) {
	const record = "testdata/promised.txt"
	current := slices.Concat(jsonKeys("fit ", reflect.TypeFor[result]()), jsonKeys("inspect ", reflect.TypeFor[description]()), jsonKeys("evaluate ", reflect.TypeFor[verdict]()))
	for _, command := range newRootCommand(streams{}).Commands() {
		command.Flags().VisitAll(func(flag *pflag.Flag) {
			current = append(current, strings.TrimSpace(command.Name()+" --"+flag.Name+" "+flag.Value.Type()+" "+flag.DefValue))
			if complete, ok := command.GetFlagCompletionFunc(flag.Name); ok {
				values, _ := complete(command, nil, "")
				for _, value := range values {
					current = append(current, command.Name()+" --"+flag.Name+"="+value)
				}
			}
		})
	}
	promised := strings.FieldsFunc(read(t, record), func(r rune) bool { return r == '\r' || r == '\n' })
	for _, line := range promised {
		if !slices.Contains(current, line) {
			t.Errorf("programs rely on %q", line)
		}
	}
	for _, line := range current {
		if !slices.Contains(promised, line) {
			t.Errorf("to keep this for good, add it to %s: %s", record, line)
		}
	}
}
