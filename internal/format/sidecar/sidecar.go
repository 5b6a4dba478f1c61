// Package sidecar finds the file that holds an array's targets, which is read though the user
// never named it, and so must not be written over.
package sidecar

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

var (
	imagesName = regexp.MustCompile(`images([-._]idx)\d`)
	xName      = regexp.MustCompile(`(^|[-._])[Xx]([-._]|$)`)
)

// Targets returns the file beside path that has the usual name for its targets, or "".
func Targets(path string) string {
	folder, name := filepath.Split(path)
	for _, candidate := range []string{
		imagesName.ReplaceAllString(name, "labels${1}1"),
		strings.Replace(name, "images", "labels", 1),
		xName.ReplaceAllString(name, "${1}y${2}"),
		xName.ReplaceAllString(name, "${1}Y${2}"),
	} {
		bare := strings.TrimSuffix(candidate, ".gz")
		for _, spelling := range []string{candidate, bare, bare + ".gz"} {
			if info, err := os.Stat(folder + spelling); candidate != name && err == nil && !info.IsDir() {
				return folder + spelling
			}
		}
	}
	return ""
}
