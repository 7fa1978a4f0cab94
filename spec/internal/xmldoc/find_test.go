package xmldoc

import (
	"strings"
	"sync"
	"testing"
)

const feed = `<feed xmlns="http://www.w3.org/2005/Atom" xmlns:os="urn:os" xmlns:dc="urn:dc">
<os:totalResults>3</os:totalResults>
<entry id="1" xml:lang="en"><title>Emma</title><dc:title>dc:Emma</dc:title><link rel="self" href="h1"/><link rel="via" href="h2"/></entry>
<entry id="2"><title>Du<i>n</i>e</title><copies>4</copies></entry>
<!--note--><entry id="3"><title/><copies>10</copies></entry>
</feed>`

func mustFind(t testing.TB, n *Node, path string) []*Node {
	t.Helper()
	nodes, err := n.Find(path)
	if err != nil {
		t.Fatal(err)
	}
	return nodes
}

func texts(nodes []*Node) string {
	var parts []string
	for _, n := range nodes {
		parts = append(parts, n.text())
	}
	return strings.Join(parts, "|")
}

var fromDocument = map[string]string{
	"/feed/totalResults":                       "3",
	"feed/os:totalResults":                     "3",
	"/atom:feed/child::any:totalResults":       "3",
	"//entry/@id":                              "1|2|3",
	"//entry[1]/title":                         "Emma|dc:Emma",
	"//title[namespace-uri()='urn:dc']":        "dc:Emma",
	"//*[local-name()='copies']":               "4|10",
	"//title[.='dc:Emma']/../@xml:lang":        "en",
	"//link[@rel='via']/@href":                 "h2",
	"//entry[copies > 5]/@id":                  "3",
	"//entry[not(copies)]/@id":                 "1",
	"//entry[last()]/@id":                      "3",
	"//entry[copies][1]/@id":                   "2",
	"//entry[position() < 3]/@id":              "1|2",
	"(//title)[3]":                             "Dune",
	"//copies | //totalResults | //copies":     "3|4|10",
	"//entry[3]/preceding-sibling::entry/@id":  "1|2",
	"//entry[1]/following-sibling::*[1]/@id":   "2",
	"//link/ancestor::entry/@id":               "1",
	"//entry[@id = /feed/totalResults]/copies": "10",
	"//comment()":                              "note",
	"/feed/@*":                                 "",
	"//absent":                                 "",
}

func TestFindFromDocument(t *testing.T) {
	doc := mustParse(t, feed)
	for path, want := range fromDocument {
		if got := texts(mustFind(t, doc, path)); got != want {
			t.Errorf("%s gave %q, want %q", path, got, want)
		}
	}
}

func TestFindFromRecord(t *testing.T) {
	record := mustFind(t, mustParse(t, feed), "//entry")[1]
	for path, want := range map[string]string{
		"title":                              "Dune",
		".//i":                               "n",
		"//title":                            "Dune",
		"/entry/@id":                         "2",
		"/":                                  "Dune4",
		"//title/following::*":               "4",
		"../totalResults":                    "3",
		"following-sibling::entry/@id":       "3",
		"//copies | ../totalResults":         "3|4",
		"title[//copies]/../../entry[1]/@id": "1",
	} {
		if got := texts(mustFind(t, record, path)); got != want {
			t.Errorf("%s gave %q, want %q", path, got, want)
		}
	}
}

func TestFindText(t *testing.T) {
	const none = "(none)"
	doc := mustParse(t, feed)
	for path, want := range map[string]string{
		"//title":                             "Emma",
		"//copies | //title":                  "Emma",
		"//entry[3]/title":                    "",
		"//absent":                            none,
		"count(//entry)":                      "3",
		"sum(//copies) * 1000000":             "14000000",
		"number(//title)":                     none,
		"string-length(//title)":              "4",
		"boolean(//absent)":                   "false",
		"concat(//title, ': ', //entry/@id)":  "Emma: 1",
		"substring-after(//entry/*[2], 'c:')": "Emma",
		"normalize-space(' a  b ')":           "a b",
	} {
		got, found, err := doc.FindText(path)
		if !found {
			got = none
		}
		if got != want || err != nil {
			t.Errorf("%s gave %q, %v; want %q", path, got, err, want)
		}
	}
}

func TestBadPaths(t *testing.T) {
	for _, path := range []string{
		"", "a[", "a b", "a]", "a) or (b", "a/", "'a", "$v", "absent()", "a[@b=“c”]",
		strings.Repeat("(", 1000) + "a" + strings.Repeat(")", 1000), strings.Repeat("a/", maxPath) + "a",
	} {
		if CheckPath(path) == nil {
			t.Errorf("%.40q was accepted", path)
		}
	}
	if _, err := mustParse(t, feed).Find("count(//entry)"); err == nil || !strings.Contains(err.Error(), "use xpath_text") {
		t.Errorf("got %v, want a pointer to xpath_text", err)
	}
}

func TestRunawayPathIsStopped(t *testing.T) {
	defer func(steps int) { maxSteps = steps }(maxSteps)
	maxSteps /= 1000
	doc := mustParse(t, "<a>"+strings.Repeat("<b/>", 1000)+"</a>")
	if _, err := doc.Find("//b[count(//b[count(//b[count(//b) > 0]) > 0]) > 0]"); err == nil || !strings.Contains(err.Error(), "too many steps") {
		t.Errorf("got %v, want the path stopped", err)
	}
}

func TestConcurrentQueries(t *testing.T) {
	doc := mustParse(t, feed)
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() {
			for path, want := range fromDocument {
				if nodes, err := doc.Find(path); texts(nodes) != want || err != nil {
					t.Errorf("%s gave %q, %v; want %q", path, texts(nodes), err, want)
				}
			}
		})
	}
	wg.Wait()
}

func FuzzFind(f *testing.F) {
	for path := range fromDocument {
		f.Add(path)
	}
	f.Add("substring(concat(name(.), 1 div 0), -1, count(@*))")
	record := mustFind(f, mustParse(f, feed), "//entry")[0]
	f.Fuzz(func(t *testing.T, path string) {
		nodes, err := record.Find(path)
		if err == nil && CheckPath(path) != nil {
			t.Fatal("Find took a path that CheckPath refuses")
		}
		for i := 1; i < len(nodes); i++ {
			if nodes[i-1].order >= nodes[i].order {
				t.Fatal("the nodes are not in document order")
			}
		}
		if text, found, _ := record.FindText(path); len(nodes) > 0 && (!found || text != nodes[0].text()) {
			t.Fatalf("FindText gave %q, but the first node has %q", text, nodes[0].text())
		}
	})
}

func BenchmarkFindText(b *testing.B) {
	record := mustFind(b, mustParse(b, feed), "//entry")[0]
	b.ReportAllocs()
	for b.Loop() {
		if text, _, err := record.FindText("atom:link[@rel='via']/@href"); text != "h2" {
			b.Fatal(text, err)
		}
	}
}
