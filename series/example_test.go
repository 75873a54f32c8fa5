package series_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/nearlike/nearlike/series"
)

func ExampleRead() {
	const download = `Date;Close
06.01.2020;102,5
03.01.2020;101,0
02.01.2020;100,0
31.12.2019;99,5
`
	s, err := series.Read(strings.NewReader(download), series.Options{Prices: true, Scale: 100})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s from %s to %s: %.2f\n", s.Column, s.FirstDate, s.LastDate, s.Values)
	// Output: Close from 2019-12-31 to 2020-01-06: [-0.49 0.00 0.48]
}
