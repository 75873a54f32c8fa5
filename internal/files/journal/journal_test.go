package journal

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

var label = Label{Kind: "tests", Version: 1, Problem: "p", Simulator: "s"}

func open(t *testing.T, path string, l Label, changed bool) (*File, string) {
	t.Helper()
	f, records, err := Open(path, l, changed)
	if err != nil {
		t.Fatal(err)
	}
	return f, string(bytes.Join(records, []byte(" ")))
}

func add(t *testing.T, path string, records ...string) {
	t.Helper()
	f, _ := open(t, path, label, false)
	for _, record := range records {
		f.Add([]byte(record))
	}
	if err := f.Close(); err != nil {
		t.Fatal(err)
	}
}

func TestATornRecordIsDroppedAndHidesNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "journal")
	add(t, path, "one", "two")
	whole, _ := os.ReadFile(path)
	const frame = len("two") + 2*numberSize
	for _, cut := range []int{0, 5, len(magic), len(magic) + 9, len(whole) - frame - 1, len(whole) - frame, len(whole) - 5, len(whole) - 1} {
		for _, zeros := range []int{0, 64} {
			os.WriteFile(path, slices.Concat(whole[:cut], make([]byte, zeros)), 0o666)
			want := "new"
			if cut >= len(whole)-frame {
				want = "one new"
			}
			add(t, path, "new")
			if _, got := open(t, path, label, false); got != want {
				t.Errorf("cut to %d bytes and %d zeros, it holds %q, want %q", cut, zeros, got, want)
			}
		}
	}
}

func TestARecordReachesTheDiskUnasked(t *testing.T) {
	path := filepath.Join(t.TempDir(), "journal")
	f, _ := open(t, path, label, false)
	defer f.Close()
	f.Add([]byte("one"))
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		if _, got := open(t, path, label, false); got == "one" {
			return
		}
		if time.Now().After(deadline) {
			t.Fatal("the record was never written")
		}
	}
}

func TestFilterLeavesAJournalThatGoesOn(t *testing.T) {
	path := filepath.Join(t.TempDir(), "journal")
	add(t, path, "one", "two")
	f, _ := open(t, path, label, false)
	f.Add([]byte("three"))
	f.Filter(func(record []byte) bool { return record[0] == 't' })
	f.Add([]byte("four"))
	f.Flush()
	if _, got := open(t, path, label, false); got != "two three four" {
		t.Errorf("it holds %q", got)
	}
	f.Filter(func([]byte) bool { return false })
	if _, err := os.Stat(path); f.Close() != nil || err == nil {
		t.Error("an empty journal is left")
	}
}

func TestAnotherJournalIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "journal")
	add(t, path, "one")
	mended := Label{"tests", 1, "p", "mended"}
	for want, other := range map[string]Label{
		"not a journal of others": {"others", 1, "p", "s"}, "newer nearlike": {"tests", 0, "p", "s"},
		"another model": {"tests", 1, "q", "s"}, "another version": mended,
	} {
		if _, _, err := Open(path, other, false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v gives %v, want %q", other, err, want)
		}
	}
	open(t, path, mended, true)
	if _, got := open(t, path, mended, false); got != "one" {
		t.Errorf("once relabelled it holds %q", got)
	}
	os.WriteFile(path, []byte("precious"), 0o666)
	if _, _, err := Open(path, label, true); err == nil {
		t.Error("another file was taken for a journal")
	}
}
