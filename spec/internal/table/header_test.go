package table

import "testing"

func TestAmbiguousTables(t *testing.T) {
	checkReadings(t, []reading{
		{name: "one name twice", content: "n,Title,title \n1,a,b\n", refusal: list("row 1", "B", "C", "columns")},
		{name: "one name twice, resolved", content: "n,Title,title\n1,a,b\n", opts: Options{Header: HeaderPresent, Columns: list("n", "a", "b")}, want: list("n¦a¦b", "1¦a¦b")},
		{name: "duplicate key", content: "n\n7\n8\n7\n", opts: Options{Key: "n"}, refusal: list("rows 2 and 4", `"7"`, "remove key")},
		{name: "duplicate key in two spellings", content: "k\nré\nre\u0301\n", opts: Options{Key: "k"}, refusal: list("rows 2 and 3")},
		{name: "empty key", content: "n,title\n,Emma\n", opts: Options{Key: "n"}, refusal: list("row 2", "remove key")},
		{name: "unknown key", content: "n,title\n1,Emma\n", opts: Options{Key: "id"}, refusal: list(`"id"`, `"n", "title"`)},
		{name: "long row", content: "n,title\n1,Kim\n2,Emma, a novel\n", refusal: list("row 3", `"a novel"`, "delimiter")},
		{name: "long row ending in an empty cell", content: "n,title,note\n1,Emma, a novel,\n2,Kim,\n", want: list("n¦title¦note", "1¦Emma¦a novel", "2¦Kim¦"), notes: list("row 2: one separator more")},
		{name: "bare numbers", content: "751341\n42\n", refusal: list("row 1", `"751341"`, "header = false")},
		{name: "bare prefixed numbers", content: "ocm42\nocm43\n", opts: wanting("oclc_number"), refusal: list("row 1", "header = false")},
		{name: "bare table", content: "Emma,080442957X\nKim,0306406152\n", refusal: list("row 1", "header = false")},
		{name: "columns alone", content: "MAIN\nEAST\n", opts: Options{Columns: list("branch")}, refusal: list("row 1", "header = false", "header = true")},
		{name: "header = false alone", content: "42\n", opts: headerless(), refusal: list("columns = ")},
		{name: "header = false on a header", content: "Branch\nMAIN\n", opts: headerless("branch"), want: list("branch", "Branch", "MAIN"), notes: list("looks like a header")},
		{name: "too few columns", content: "a,b\n1,2\n", opts: Options{Header: HeaderPresent, Columns: list("a")}, refusal: list("row 1 has 2 headings")},
	})
}

func TestHeaderRow(t *testing.T) {
	const report = "Report\n\nn,title\n1,Emma\n"
	checkReadings(t, []reading{
		{name: "set", content: report, opts: Options{HeaderRow: 3}, want: list("n¦title", "1¦Emma"), numbers: []int{4}},
		{name: "empty", content: report, opts: Options{HeaderRow: 2}, refusal: list("header_row is 2", "empty")},
		{name: "past the end", content: report, opts: Options{HeaderRow: 9}, refusal: list("header_row is 9")},
		{name: "with header = false", content: report, opts: Options{HeaderRow: 3, Header: HeaderAbsent}, refusal: list("contradicts")},
		{name: "MARC tags that the plan uses", content: "001,020\n42,0306406152\n", opts: wanting("020"), want: list("001¦020", "42¦0306406152")},
		{name: "MARC tags with header = true", content: "001,020\n42,0306406152\n", opts: Options{Header: HeaderPresent}, want: list("001¦020", "42¦0306406152")},
		{name: "years", content: "title,2023,2024\nEmma,5,7\n", want: list("title¦2023¦2024", "Emma¦5¦7")},
		{name: "group names above", content: "Record,,Use\nn,title,loans\n1,Emma,3\n", opts: wanting("n"), want: list("n¦title¦loans", "1¦Emma¦3"), notes: list("header_row = 2")},
		{name: "a filter above names the column", content: "Barcode:,all\n\nBarcode,Title,Due\n31234,Emma,May\n", opts: wanting("barcode"), want: list("barcode¦title¦due", "31234¦Emma¦May"), notes: list("header_row = 3")},
		{name: "unnamed columns", content: ",#,title\n0,1,Emma\n", want: list("column_1¦column_2¦title", "0¦1¦Emma"), notes: list("column A has values but no heading")},
	})
}

func TestNoRows(t *testing.T) {
	checkReadings(t, []reading{
		{name: "header only", content: "n,title\n,\n", opts: Options{Key: "n"}, want: list("n¦title")},
		{name: "empty file", opts: Options{Key: "n"}, want: list("")},
		{name: "byte-order mark only", content: "\xff\xfe", want: list("")},
		{name: "empty list", content: "\r\n", opts: headerless("n"), want: list("n")},
		{name: "JSON", content: "[ ]\n", want: list("")},
		{name: "workbook", content: workbookOf(""), want: list("")},
	})
}

func TestRowsThatAreNotData(t *testing.T) {
	var readings []reading
	for _, footer := range list("Total", "Grand total: 2", "Total number of records: 2", "(2 rows affected)", "*** End of report ***", "Page 1 of 1", "Printed on 3 May") {
		readings = append(readings, reading{
			name: footer, content: "title,loans\nEmma,1\n" + footer + ",\nMain Library,\n",
			want: list("title¦loans", "Emma¦1", footer+"¦", "Main Library¦"), notes: list(`row 3 ("` + footer + `") looks like totals or a footer`),
		})
	}
	checkReadings(t, append(readings,
		reading{name: "titles", content: "title\nTotal\nTotal Recall\nSum of Us\n", want: list("title", "Total", "Total Recall", "Sum of Us")},
		reading{name: "rule", content: "n|title\n--|-----\n42|Emma\n", want: list("n¦title", "--¦-----", "42¦Emma"), notes: list("looks like part of the header")},
	))
}
