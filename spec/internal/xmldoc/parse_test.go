package xmldoc

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zclconf/go-cty/cty"
)

func mustParse(t testing.TB, text string) *Node {
	t.Helper()
	doc, err := Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return doc
}

func nested(depth int) string { return strings.Repeat("<a>", depth) + strings.Repeat("</a>", depth) }

func TestParseAccepts(t *testing.T) {
	for text, want := range map[string]string{
		"\uFEFF<a>x</a>\r\n": "x",
		`<?xml version="1.0" encoding="ISO-8859-1"?><a>é</a>`:       "é",
		`<!DOCTYPE a SYSTEM "absent.dtd"><!-- c --><a>x<?pi?>y</a>`: "xy",
		`<p:a>&lt;&#233;<![CDATA[<&>]]></p:a>`:                      "<é<&>",
		"<a> e\u0301 </a>":                                          " e\u0301 ",
		nested(200):                                                 "",
	} {
		if got := mustParse(t, text).text(); got != want {
			t.Errorf("the text of %q is %q, want %q", text, got, want)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"":                              "it has no element",
		`{"a":1}`:                       "line 1: text outside any element",
		"<a>\n<b></a>":                  "line 2: unexpected </a>",
		"<a><m:b>":                      "ends before <m:b> is closed",
		"<a/><b/>":                      "a second root element",
		"</a>":                          "unexpected </a>",
		"<a>AT&T</a>":                   "invalid character entity",
		"<a>\xe9</a>":                   "invalid UTF-8",
		"<!DOCTYPE html>\n<p>Bad</p>":   "an HTML page",
		"<HTML><body>502</body></HTML>": "an HTML page",
		nested(201):                     "nested more than 200 deep",
		nested(1_000_000):               "nested more than 200 deep",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Parse(%.40q) = %v, want %q", text, err, want)
		}
	}
}

func TestEntitiesAreNeverExpanded(t *testing.T) {
	path := filepath.Join(t.TempDir(), "private")
	if err := os.WriteFile(path, []byte("private"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, declarations := range []string{
		`<!ENTITY e SYSTEM "file://` + filepath.ToSlash(path) + `">`,
		`<!ENTITY d "lol"><!ENTITY e "&d;&d;&d;">`,
	} {
		if _, err := Parse(`<!DOCTYPE a [` + declarations + `]><a>&e;</a>`); err == nil || !strings.Contains(err.Error(), "entity &e;") {
			t.Errorf("%s: got %v, want the entity refused", declarations, err)
		}
	}
}

func TestXMLStandsAlone(t *testing.T) {
	doc := mustParse(t, `<?xml version="1.0"?><a xmlns="u:a" xmlns:p="u:p&amp;"><p:b xmlns='u:b'  c="&lt;">x &amp; y</p:b></a>`)
	for path, want := range map[string]string{
		"//b":        `<p:b xmlns:p="u:p&amp;" xmlns='u:b'  c="&lt;">x &amp; y</p:b>`,
		"//@c":       "&lt;",
		"//b/text()": "x &amp; y",
	} {
		if got := mustFind(t, doc, path)[0].XML(); got != want {
			t.Errorf("%s is %s, want %s", path, got, want)
		}
	}
}

func TestFields(t *testing.T) {
	got := mustParse(t, `<a><p:b c="1"/>text<d><b/></d></a>`).Fields()
	if want := []string{"a", "b", "d"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestFromValue(t *testing.T) {
	doc := mustParse(t, "<a/>")
	if got, _ := FromValue(Value(doc)); got != doc {
		t.Errorf("got %v, want the node back", got)
	}
	for _, v := range []cty.Value{Value(nil), cty.UnknownVal(Type), cty.StringVal("<a/>"), cty.EmptyObjectVal} {
		if _, ok := FromValue(v); ok {
			t.Errorf("%#v passed for a node", v)
		}
	}
}

// Every element's markup must read back, alone, with the same text.
func FuzzParse(f *testing.F) {
	f.Add(feed)
	f.Add(`<!DOCTYPE a [<!ENTITY e "x">]><a xmlns:p='"'><p:b/><![CDATA[x]]><!--c--></a>`)
	f.Fuzz(func(t *testing.T, text string) {
		doc, err := Parse(text)
		if err != nil {
			return
		}
		for _, n := range append(mustFind(t, doc, "//*"), doc) {
			again, err := Parse(n.XML())
			if errors.Is(err, errHTML) {
				continue
			}
			if err != nil || again.text() != n.text() {
				t.Fatalf("%q does not read back: %v", n.XML(), err)
			}
		}
	})
}
