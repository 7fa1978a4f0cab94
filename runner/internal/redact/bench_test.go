package redact

import (
	"strings"
	"testing"
)

// Both are about 1 KB.
var (
	plainBody = `{"briefRecords":[` + strings.Repeat(`{"oclcNumber":"1104010155","title":"The history of the decline and fall of the Roman Empire",`+
		`"creator":"Edward Gibbon","date":"1776","language":"eng","generalFormat":"Book","isbns":["9780306406157"]},`, 5) + `{}]}`
	escapedBody = strings.NewReplacer("Roman", `\"Roman\"`, "Book", `http:\/\/h\/?a=b%20c&d=Caf\u00e9 &amp; &#233;`).Replace(plainBody)
)

func BenchmarkClean(b *testing.B) {
	set := testSet()
	for _, bb := range []struct{ name, text string }{
		{"body", plainBody},
		{"body with escapes", escapedBody},
		{"header", "application/json;charset=UTF-8"},
		{"url", "https://metadata.api.oclc.org/worldcat/search/brief-bibs?limit=50&q=bn%3A9780306406157"},
	} {
		b.Run(bb.name, func(b *testing.B) {
			b.ReportAllocs()
			b.SetBytes(int64(len(bb.text)))
			for b.Loop() {
				if _, changed := set.String(bb.text, testSignature); changed {
					b.Fatal("clean text was changed")
				}
			}
		})
	}
}
