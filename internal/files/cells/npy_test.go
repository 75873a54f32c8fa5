package cells

import (
	"encoding/binary"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func npy(descr, order, shape string, data []byte) string {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': %s, }\n", descr, order, shape)
	return string(binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header)))) + header + string(data)
}

var (
	doubles = must(binary.Append(nil, binary.LittleEndian, []float64{0, 1, 1.234, -4}))
	shorts  = must(binary.Append(nil, binary.BigEndian, []int16{1, -2, 3, 400}))
)

func TestArrays(t *testing.T) {
	for file, want := range map[string]string{
		npy("'<f8'", "False", "(2, 2)", doubles):                            "[1 2] [[0 1] [1.234 -4]]",
		npy("'<f8'", "True", "(2, 2)", doubles):                             "[1 2] [[0 1.234] [1 -4]]",
		gzipped(npy("'<f8'", "False", "(4,)", doubles)):                     "[1] [[0] [1] [1.234] [-4]]",
		npy("'>i2'", "False", "(1, 4)", shorts):                             "[1 2 3 4] [[1 -2 3 400]]",
		npy("[('mu', '>i2'), ('n', '>u2')]", "False", "(2,)", shorts):       "[mu n] [[1 65534] [3 400]]",
		npy("'<f8'", "False", "(3, 2)", doubles):                            "cut short",
		npy("'<f8'", "False", "(1, 2)", doubles):                            "more follows",
		npy("'<f8'", "False", "(1, 2, 2)", doubles):                         "over two dimensions",
		npy("'|O'", "False", "(2, 2)", doubles):                             "astype(float)",
		npy("[('mu', '<f8', (2,))]", "False", "(2,)", doubles):              "astype(float)",
		npy("'<f8'", "False", "(99999999999999999999999, 2)", doubles):      "claims the shape",
		npy("'<f8'", "False", "(2, 4000000000)", doubles):                   "claims the shape",
		npy("'<f8'", "False", "(2000000000, 16000)", doubles):               "cut short",
		npy("'<f8'", "True", "(2000000000, 16000)", doubles):                "NumPy array",
		npyMagic + "\x02\x00\xff\xff\xff\xff{'descr': '<f8', 'shape': (1,)": "damaged",
	} {
		n, err := ReadNumbers(save(t, file), Options{})
		if err != nil && (want[0] == '[' || !strings.Contains(err.Error(), want)) || err == nil && fmt.Sprint(n.Names, n.Rows) != want {
			t.Errorf("%.90q gives %v, %v; want %s", file, n, err, want)
		}
	}
}

func TestArraysAsNumPySavesThem(t *testing.T) {
	const script = `
import numpy as np
a = np.array([[1, 0, 3], [4, 5, 120]])
for i, b in enumerate([a, a.astype('f4'), a.astype('>f8'), a.astype('u1'), np.asfortranarray(a), np.rec.fromarrays(a.T, formats='f8,i4,f4')]):
    np.save(str(i), b)
with open('6.npy', 'wb') as f:
    np.lib.format.write_array(f, a, version=(3, 0))`
	python := exec.Command("/usr/bin/python3", "-c", script)
	python.Dir = t.TempDir()
	if err := python.Run(); err != nil {
		t.Skip("needs Python with NumPy")
	}
	for i := range 7 {
		if n, err := ReadNumbers(filepath.Join(python.Dir, fmt.Sprint(i, ".npy")), Options{}); err != nil || fmt.Sprint(n.Rows) != "[[1 0 3] [4 5 120]]" {
			t.Errorf("array %d: %v, %v", i, n, err)
		}
	}
}

func FuzzArray(f *testing.F) {
	f.Add("'<f8'", "True", "(2, 2)", doubles)
	f.Add("[('mu', '>i2'), ('n', '|b1')]", "False", "(2,)", shorts[:6])
	f.Fuzz(func(t *testing.T, descr, order, shape string, data []byte) {
		file := npy(descr, order, shape, data)
		if rows, err := readAll(file); err == nil && len(rows) > 0 && len(rows)*len(rows[0]) > len(file) {
			t.Fatalf("%d bytes gave %d rows of %d", len(file), len(rows), len(rows[0]))
		}
	})
}
