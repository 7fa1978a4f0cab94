package table

import (
	"compress/flate"
	"fmt"
	"strings"
	"testing"
)

func BenchmarkRead(b *testing.B) {
	const rows = 100_000
	repeat := func(format string) string {
		var out strings.Builder
		for i := range rows {
			fmt.Fprintf(&out, format, 1_000_000+i)
		}
		return out.String()
	}
	sheet := textRow("n", "title", "branch") + repeat(textRow("%d", "Pride and prejudice", "MAIN"))
	for _, form := range []struct{ name, content string }{
		{"CSV", "n,title,branch\n" + repeat("%d,Pride and prejudice,MAIN\n")},
		{"CSV of words", "n,title,branch\n" + strings.Repeat("Austen,The pride and the prejudice,Boston\n", rows)},
		{"quoted CSV", "n,title,branch\r\n" + repeat("%d,\"Émile, or education\",MAIN\r\n")},
		{"JSON Lines", repeat(`{"n":%d,"title":"Pride and prejudice","branch":"MAIN"}` + "\n")},
		{"XLSX", zipWith(sheetParts(sheet), flate.BestSpeed, nil)},
	} {
		path := save(b, "in", form.content)
		var table *Table
		open := func(b *testing.B) {
			var err error
			if table, err = Open(path, wanting("n")); err != nil {
				b.Fatal(err)
			}
		}
		measure := func(name string, pass func(*testing.B)) {
			b.Run(form.name+"/"+name, func(b *testing.B) {
				open(b)
				b.ReportAllocs()
				for b.Loop() {
					pass(b)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/row")
			})
		}
		measure("Open", open)
		measure("Rows", func(b *testing.B) {
			for _, err := range table.Rows() {
				if err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
