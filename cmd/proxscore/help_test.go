package main

import (
	"regexp"
	"strings"
	"testing"
)

func TestEachCommandHasExamplesAndEachFlagIsInTheManual(t *testing.T) {
	manual, flag := read(t, "../../docs/command.md"), regexp.MustCompile(`--[a-z][a-z0-9-]*`)
	for _, name := range []string{"fit", "evaluate", "predict", "inspect", "export"} {
		help, _ := succeed(t, "", name, "--help")
		if _, examples, _ := strings.Cut(help, "Examples:"); !strings.Contains(examples, "proxscore "+name) {
			t.Errorf("%s has no example:\n%s", name, help)
		}
		for _, mention := range flag.FindAllString(help, -1) {
			if !regexp.MustCompile("`" + mention + "[ `]").MatchString(manual) {
				t.Errorf("the manual lacks %s %s", name, mention)
			}
		}
	}
}

func TestVersionAndCompletion(t *testing.T) {
	for line, want := range map[string]string{
		"--version":                 "proxscore version " + version(),
		"completion bash":           "__start_proxscore",
		"__complete pre":            "predict",
		"__complete fit --keep-":    "--keep-inputs",
		"__complete fit --choose 1": "1se",
	} {
		if stdout, _ := succeed(t, "", strings.Fields(line)...); !strings.Contains(stdout, want) {
			t.Errorf("%s: no %q in %q", line, want, stdout)
		}
	}
}
