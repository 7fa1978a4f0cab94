package funcs

import (
	"testing"

	"github.com/zclconf/go-cty/cty"

	"github.com/wsbatch/wsbatch/spec/internal/xmldoc"
)

func TestXMLEscape(t *testing.T) {
	check(t, scope(Files{}, nil), `
		xmlescape("<a b=\"c\">Tom & Jerry's é</a>") => "&lt;a b=&quot;c&quot;&gt;Tom &amp; Jerry&apos;s é&lt;/a&gt;"
		xmlescape("a\tb\r\n") => "a&#x9;b&#xD;&#xA;"
		xmlescape("&amp;") => "&amp;amp;"
		xmlescape(12) => "12"
		xmlescape("a\u001Fb") => error: U+001F, which XML cannot hold
	`)
}

func TestXPath(t *testing.T) {
	doc, err := xmldoc.Parse(`<m:r xmlns:m="urn:m"><m:f tag="001">42</m:f><m:f tag="245">Emma</m:f></m:r>`)
	if err != nil {
		t.Fatal(err)
	}
	check(t, scope(Files{}, variables{"doc": xmldoc.Value(doc), "later": cty.DynamicVal}), `
		xpath_text(doc, "//f[@tag='245']") => "Emma"
		xpath_text(doc, "//marc:f") => "42"
		xpath_text(doc, "count(//f)") => "2"
		xpath_text(doc, "//absent") => null
		xpath_text(null, "f") => null
		[for f in xpath(doc, "//f") : xpath_text(f, "@tag")] => ["001","245"]
		xpath(doc, "//f[1]") => ["<m:f xmlns:m=\"urn:m\" tag=\"001\">42</m:f>"]
		format("%v", xpath(doc, "//@tag")) => "[\"001\",\"245\"]"
		xpath(doc, "//absent") => []
		xpath(null, "f") => []
		xpath(doc, "count(//f)") => error: use xpath_text
		xpath(doc, "f[") => error: not valid XPath
		xpath(later, "f[") => error: not valid XPath
		xpath_text(xpath(doc, "//f"), ".") => error: must be one XML node
		xpath("<a/>", "a") => error: must be one XML node
	`)
}
