package shard

import (
	"net/url"
	"path/filepath"
	"slices"
	"strings"
)

// Partition returns the columns that the folders just above a file stand for, as in
// year=2024/town=Ulm/part-0.parquet. Hive, Spark and Arrow leave these out of the file.
func Partition(path string) (names, values []string) {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	for folder := filepath.Dir(path); ; folder = filepath.Dir(folder) {
		name, value, found := strings.Cut(filepath.Base(folder), "=")
		if !found || name == "" {
			return names, values
		}
		if value == "__HIVE_DEFAULT_PARTITION__" {
			value = ""
		}
		names, values = slices.Insert(names, 0, unescape(name)), slices.Insert(values, 0, unescape(value))
	}
}

func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}
