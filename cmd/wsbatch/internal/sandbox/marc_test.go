package sandbox

import (
	"encoding/xml"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/unicode/norm"
)

// readISO2709 finds each field by the leader and directory alone, as readers do.
func readISO2709(t *testing.T, record string) map[string]string {
	t.Helper()
	number := func(digits string) int {
		n, err := strconv.Atoi(digits)
		if err != nil {
			t.Fatal(err)
		}
		return n
	}
	base := number(record[12:17])
	if number(record[:5]) != len(record) || record[base-1] != 0x1e || record[len(record)-1] != 0x1d {
		t.Fatalf("the leader does not fit %q", record)
	}
	fields := map[string]string{}
	for entry := record[24 : base-1]; entry != ""; entry = entry[12:] {
		content, ended := strings.CutSuffix(record[base+number(entry[7:12]):][:number(entry[3:7])], "\x1e")
		if !ended {
			t.Fatalf("field %s has the wrong length in %q", entry[:3], record)
		}
		fields[entry[:3]] = content
	}
	return fields
}

func TestBinaryMARCAndMARCXMLAgree(t *testing.T) {
	c := start(t, Options{})
	o := c.oauth(metadataScope)
	for number, want001 := range map[string]string{
		"1": "ocm00000001", "1301": "ocm00001302", "123456789": "ocn123456789", "12345678901234567890": "on12345678901234567890",
	} {
		binary := c.get(o, bibsPath+number, marcType).body
		fields := readISO2709(t, binary)
		if fields["001"] != want001 || len(fields["008"]) != 40 || norm.NFC.IsNormalString(fields["245"]) {
			t.Errorf("%s: want %s, an 008 of 40 and a decomposed title, got %q", number, want001, fields)
		}
		var record marcRecord
		if err := xml.Unmarshal([]byte(c.get(o, bibsPath+number, marcXMLType).body), &record); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(binary, string(record.iso2709())); diff != "" {
			t.Errorf("%s: %s", number, diff)
		}
	}
	c.expect(c.get(o, bibsPath+"1404", marcType), 404, "Record not found")
}
