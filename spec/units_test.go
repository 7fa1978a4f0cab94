package spec

import (
	"math"
	"testing"
	"time"
)

func TestUnits(t *testing.T) {
	for text, want := range map[string]float64{"10/s": 10, "300 / Min": 5, "0.5/s": 0.5, "1/2s": 0.5, "86400/day": 1, "Unlimited": math.Inf(1),
		"10": 0, "0/s": 0, "-1/s": 0, "1/0s": 0, "1/": 0, "1e3/s": 0, "10/fortnight": 0} {
		got, err := parseRate(text)
		same(t, []any{text, got, err != nil}, []any{text, want, want == 0})
	}
	for text, want := range map[string]Quota{"50000/24h": {50000, 24 * time.Hour}, "9/7d": {9, 168 * time.Hour}, "1/h": {1, time.Hour},
		"1.5/h": {}, "50,000/24h": {}, "unlimited": {}, "99999999999/h": {}, "1/400d": {}} {
		got, err := parseQuota(text)
		same(t, []any{text, got, err != nil}, []any{text, want, want.Count == 0})
	}
	for text, want := range map[string]int64{"1": 1, "2 kB": 2000, "64MiB": 64 << 20, "2GiB": 2 << 30, "3GiB": 0, "0": 0, "1.5MB": 0, "1TB": 0} {
		got, err := parseSize(text)
		same(t, []any{text, got, err != nil}, []any{text, want, want == 0})
	}
}

func FuzzRateAndQuota(f *testing.F) {
	for _, seed := range []string{"10/s", "50000/24h", "0.001/366d", "1/1ns", "unlimited", "1/ ", "5/1.5h30m", "1/65535d"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		rate, rateErr := parseRate(text)
		if rateErr == nil && !(rate > 0) {
			t.Errorf("rate %v", rate)
		}
		quota, err := parseQuota(text)
		if err == nil && (quota.Count < 1 || quota.Window <= 0 || quota.Window > 366*24*time.Hour || rate != float64(quota.Count)/quota.Window.Seconds()) {
			t.Errorf("quota %+v, rate %v", quota, rate)
		}
	})
}
