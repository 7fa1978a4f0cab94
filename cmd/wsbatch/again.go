package main

import (
	"regexp"
	"runtime"
	"slices"
	"strings"
)

// again gives the arguments that load the same plan, followed by more, ready for a shell.
func (f *planFlags) again(args []string, more ...string) string {
	words := slices.Clone(args)
	for _, arg := range f.variables {
		if name, _, _ := strings.Cut(arg.value, "="); arg.flag == "var" {
			arg.value = name + "=…" // it may be a secret
		}
		words = append(words, "--"+arg.flag, arg.value)
	}
	for _, file := range f.envFiles {
		words = append(words, "--env-file", file)
	}
	for _, target := range f.targets {
		words = append(words, "--target", target)
	}
	return shellWords(append(words, more...)...)
}

var plainWord = regexp.MustCompile(`^[\pL\pN_./:=…@+,-]+$`)

func shellWords(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		switch {
		case plainWord.MatchString(word):
			quoted[i] = word
		case runtime.GOOS == "windows":
			quoted[i] = `"` + word + `"`
		default:
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
