package listing

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"unicode"
)

const (
	first  = `{"v":1,"job":"j","key":"1","method":"GET","url":"https://example.org/1","write":false,"settings":{"attempts":4}}` + "\n"
	second = `{"v":1,"job":"j","key":"2","method":"GET","url":"https://example.org/2","write":false}` + "\n"
)

func linesOf(text string) Lines {
	return func(yield func([]byte, error) bool) { Read(strings.NewReader(text))(yield) }
}

func TestALineMayHoldALargeBody(t *testing.T) {
	line := string(Object{}.Int("v", Version).Text("job", "j").Text("body", strings.Repeat("x", 1<<20)).Bool("write", true).AppendTo(nil))
	if same, err := Equal(linesOf(line+"\r\n"+second), linesOf(line+"\n"+second)); !same || err != nil {
		t.Errorf("got %v, %v", same, err)
	}
}

// Whatever a file holds, it matches only if it has the same lines, and what is said of it is short and harmless.
func FuzzSaved(f *testing.F) {
	for _, seed := range []string{first + second, second + first, first, "\ufeff" + first + "\r\n" + second, "", `{"v":2}`, `{"v":1e999}`,
		strings.Replace(first, "/1", `/\u001b`, 1), strings.Replace(first, "4", `{"a":[]}`, 1), "\xff\xfe{\x00"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, saved string) {
		same, err := Equal(linesOf(saved), linesOf(first+second))
		var said string
		if err == nil && !same {
			said, err = Difference(linesOf(saved), linesOf(first+second))
		}
		if err != nil {
			said = err.Error()
		}
		if same && err == nil {
			if plain := strings.ReplaceAll(saved, "\x00", ""); !strings.Contains(plain, strings.TrimSpace(first)) || !strings.Contains(plain, strings.TrimSpace(second)) {
				t.Fatal("matched")
			}
		} else if said == "" || len(said) > 20_000 || strings.ContainsFunc(said, func(r rune) bool { return unicode.IsControl(r) && r != '\n' }) {
			t.Fatalf("said %q", said)
		}
	})
}

func FuzzAppendString(f *testing.F) {
	f.Add("a\"\\\x00\x7f\u0085\u202e\U000e0001é\xff")
	f.Fuzz(func(t *testing.T, text string) {
		var back string
		quoted := AppendString(nil, text)
		if err := json.Unmarshal(quoted, &back); err != nil || back != string([]rune(text)) || bytes.ContainsFunc(quoted, unicode.IsControl) {
			t.Errorf("%q became %q, %v", text, quoted, err)
		}
	})
}
