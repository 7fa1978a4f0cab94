package sandbox

import (
	"encoding/xml"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/wsbatch/wsbatch/signer"
)

func TestDataRules(t *testing.T) {
	c := start(t, Options{})
	o := c.oauth(metadataScope, searchScope)
	for _, tc := range []struct {
		signer     signer.Signer
		target     string
		status     int
		path, want string
	}{
		{v2, pullListPath + "128156?itemsPerPage=50", 200, "[totalResults,entries.#]", `[56,25]`},
		{v2, pullListPath + "128156?startIndex=51", 200, "[entries.#,links]", `[6]`},
		{v2, pullListPath + "MAIN", 200, "entries.#.content.branchId", `["MAIN","MAIN","MAIN"]`},
		{v2, pullListPath + "100", 200, "[totalResults,entries]", `[0]`},
		{v2, pullListPath + "missing", 404, "[type,title]", `["NOT_FOUND","Not Found"]`},
		{v2, pullListPath + "1?itemsPerPage=0", 400, "type", `"BAD_REQUEST"`},
		{v1, kbPath + "?itemsPerPage=99", 200, `[os\:totalResults,entries.#]`, `["120",50]`},
		{v1, kbPath + "?startIndex=9223372036854775807", 200, `[entries,links]`, `[]`},
		{v1, kbPath + "?q=nohits", 200, `[os\:totalResults,entries]`, `["0"]`},

		{o, bibsPath + "current?oclcNumbers=007,1301,1404", 200, "controlNumbers.#.[requested,current]", `[["1404",null],["1301","1302"],["007","7"]]`},
		{o, bibsPath + "current?oclcNumbers=1" + strings.Repeat(",1", 9), 200, "controlNumbers.#", `10`},
		{o, bibsPath + "current?oclcNumbers=1" + strings.Repeat(",1", 10), 400, "type", `"BAD_REQUEST"`},
		{o, bibsPath + "current?oclcNumbers=1,ocm2", 400, "detail.summary", `"Validation failed"`},
		{o, bibsPath + "current?oclcNumbers=0", 400, "title", `"Invalid OCLC number"`},

		{o, searchPath + "?q=bn:9780306406157", 200, "briefRecords.#.[oclcNumber,isbns]", `[["306406153",["9780306406157"]]]`},
		{o, searchPath + "?q=bn:0-306-40615-2", 200, "briefRecords.#.oclcNumber", `["306406153"]`},
		{o, searchPath + "?q=bn:9780000000101", 200, "@this", `{"numberOfRecords":0}`},
		{o, searchPath + "?q=bn:9780000000163", 206, "numberOfRecords", `1`},
		{o, searchPath + "?q=bn:9780000000194", 200, "briefRecords.#.oclcNumber", `["193","195","197"]`},
		{o, searchPath + "?q=bn:", 200, "numberOfRecords", `0`},
		{o, searchPath + "?q=no:1301", 200, "briefRecords.#.oclcNumber", `["1302"]`},
		{o, searchPath + "?q=ti:cats&offset=101&limit=99", 200, "[numberOfRecords,briefRecords.#]", `[120,20]`},
		{o, searchPath + "?q=ti:nohits", 200, "numberOfRecords", `0`},
		{o, searchPath, 400, "detail", `"The parameter q is required."`},

		{o, whoHoldsPath + "?oclcNumber=751341", 200, "briefRecords.0.institutionHolding.totalHoldingCount", `341`},
		{o, whoHoldsPath + "?oclcNumber=404", 200, "@this", `{"numberOfRecords":0}`},
		{o, holdingsPath + "current?oclcNumbers=1,301,404", 200, "holdings.#.[requestedControlNumber,currentControlNumber,holdingSet]",
			`[["404",null,false],["301","302",true],["1","1",false]]`},
	} {
		r := c.get(tc.signer, tc.target, jsonType)
		if got := r.json(tc.path); r.status != tc.status || got != tc.want {
			t.Errorf("%s: got %d with %s, want %d with %s", tc.target, r.status, got, tc.status, tc.want)
		}
	}
}

func TestFormats(t *testing.T) {
	c := start(t, Options{})
	o := c.oauth(metadataScope)
	c.expect(c.get(v1, kbPath+"?alt=json"), 200, `"kb:entry_uid":"1"`)
	c.expect(c.get(v1, kbPath, "*/*, application/json"), 200, "Content-Type: application/json")
	c.expect(c.get(v1, kbPath, "application/json;q=0.5, application/*"), 200, "Content-Type: application/atom+xml")
	c.expect(c.get(v1, kbPath, "text/csv"), 406, "Accept must allow")
	c.expect(c.get(o, bibsPath+"1", jsonType), 406, marcXMLType)
	c.expect(c.get(o, searchPath+"?q=a", xmlType), 406, jsonType)
	c.expect(c.send(c.request(o, http.MethodPost, holdingsPath+"1/set", "{}")), 406, "no body")
	if id := c.get(v2, pullListPath+"1", jsonType).json("entries.0.content.requestId"); !regexp.MustCompile(`^\d{20}$`).MatchString(id) {
		t.Errorf("requestId is %s, want a number of 20 digits", id)
	}
}

func TestAtomFeeds(t *testing.T) {
	c := start(t, Options{})
	var feed struct {
		Total   int `xml:"http://a9.com/-/spec/opensearch/1.1/ totalResults"`
		Entries []struct {
			Branch string `xml:"content>pullListItem>branchId"`
			UID    string `xml:"http://worldcat.org/kb entry_uid"`
		} `xml:"http://www.w3.org/2005/Atom entry"`
	}
	for body, want := range map[string]string{
		c.get(v2, pullListPath+"2").body:         "{2 [{2 } {2 }]}",
		c.get(v1, kbPath+"?startIndex=119").body: "{120 [{ 119} { 120}]}",
	} {
		feed.Entries = nil
		if err := xml.Unmarshal([]byte(body), &feed); err != nil || fmt.Sprint(feed) != want {
			t.Errorf("got %v (%v), want %s, from %s", feed, err, want, body)
		}
	}
}

func TestNextLinksReachEveryEntryOnce(t *testing.T) {
	c := start(t, Options{PageCap: 25, KBEntries: 100})
	pages, entries, distinct := 0, 0, map[string]bool{}
	for target := kbPath + "?alt=json&itemsPerPage=50"; target != ""; pages++ {
		r := c.get(signer.V1{Key: Key, InQuery: true}, target)
		for _, id := range gjson.Get(r.body, "entries.#.id").Array() {
			entries++
			distinct[id.String()] = true
		}
		target = gjson.Get(r.body, "links.0.href").String()
		if link := r.header.Get("Link"); strings.Contains(target, Key) || target != "" && link != "<"+target+`>; rel="next"` {
			t.Errorf("the next page is %s, with the header %s", target, link)
		}
	}
	if pages != 4 || entries != 100 || len(distinct) != 100 {
		t.Errorf("got %d pages with %d entries, %d distinct", pages, entries, len(distinct))
	}
}

func TestLatin1Reply(t *testing.T) {
	c := start(t, Options{})
	o := c.oauth(searchScope)
	for n := range 100 { // enough to meet every word in the catalogue
		r := c.get(o, fmt.Sprintf("%s?oclcNumber=%d859", whoHoldsPath, n))
		c.expect(r, 200, "charset=ISO-8859-1")
		if utf8.ValidString(r.body) {
			t.Errorf("%s would also pass as UTF-8", r.body)
		}
	}
}

func TestHoldingsChange(t *testing.T) {
	c := start(t, Options{})
	o := c.oauth(metadataScope)
	c.expect(c.post(o, holdingsPath+"1/set"), 200, `"success":true`)
	c.expect(c.post(o, holdingsPath+"1/set"), 200, "already set")
	c.expect(c.post(o, holdingsPath+"2/unset?cascadeDelete=false"), 200, `"The holding was unset."`)
	c.expect(c.post(o, holdingsPath+"301/unset"), 200, "local record was deleted")
	c.expect(c.post(o, holdingsPath+"302/unset"), 200, "already unset")
	c.expect(c.post(o, holdingsPath+"404/set"), 200, `"success":false`)

	if got := c.get(o, holdingsPath+"current?oclcNumbers=1,2,302").json("holdings.#.holdingSet"); got != "[false,false,true]" {
		t.Errorf("302, 2 and 1 are set: %s", got)
	}
	if st := c.Stats(); st.LocalRecordsDeleted != 1 || st.Writes[holdingsPath+"1/set"] != 2 || len(st.Writes) != 5 {
		t.Errorf("stats are %+v", st)
	}
}
