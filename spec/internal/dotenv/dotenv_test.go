package dotenv

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const sample = `# a comment

PLAIN=ab+/c==
export EXPORTED = spaced out  # why
DOLLAR=a$b${c}#d
DOUBLE=" a # b " # why
SINGLE='it\'s "so"'
ESCAPED="a\" # b"
FOLDER="C:\keys\"
EMPTY=
BLANK= # to fill in
TWICE=1
TWICE=2`

func TestParse(t *testing.T) {
	got, bad := Parse(sample)
	want := map[string]string{
		"PLAIN": "ab+/c==", "EXPORTED": "spaced out", "DOLLAR": "a$b${c}#d", "DOUBLE": " a # b ", "SINGLE": `it's "so"`,
		"ESCAPED": `a" # b`, "FOLDER": `C:\keys\`, "EMPTY": "", "BLANK": "", "TWICE": "2",
	}
	if diff := cmp.Diff(want, got); diff != "" || bad != nil {
		t.Error(diff, bad)
	}
}

func TestErrorsNameTheLineAndDoNotQuoteIt(t *testing.T) {
	for line, want := range map[string]string{"swordfish": "NAME=VALUE", `A="swordfish`: "not closed", `A="sword"fish`: "not closed", "A=“swordfish”": "curly"} {
		_, bad := Parse("# first\n" + line)
		if bad == nil || bad.Line != 2 || !strings.Contains(bad.Error(), want) || strings.Contains(bad.Error(), "sword") {
			t.Errorf("%s: got %v", line, bad)
		}
	}
}

func FuzzParse(f *testing.F) {
	for line := range strings.SplitSeq(sample, "\n") {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, text string) {
		values, bad := Parse(text)
		if bad != nil && (bad.Line < 1 || bad.Line > 1+strings.Count(text, "\n")) {
			t.Fatal(bad)
		}
		for name, value := range values {
			if strings.Contains(value, `\`) {
				continue // which may stand before a quote
			}
			if again, bad := Parse(name + `="` + strings.ReplaceAll(value, `"`, `\"`) + `"`); bad != nil || again[name] != value {
				t.Errorf("%s=%q came back as %q, %v", name, value, again[name], bad)
			}
		}
	})
}
