package stancsv

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// Read reads a file that [Write] wrote. It refuses one that has been cut short.
func Read(r io.Reader) (*Chain, error) {
	var p parser
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, 1<<20)
	for number := 1; lines.Scan(); number++ {
		var err error
		switch line := strings.TrimSpace(strings.TrimPrefix(lines.Text(), "\ufeff")); {
		case line == "":
		case line[0] == '#':
			err = p.comment(line[1:])
		case p.Names == nil:
			err = p.header(line)
		default:
			err = p.row(line)
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
	}
	switch err := lines.Err(); {
	case err != nil:
		return nil, err
	case p.Names == nil:
		return nil, errors.New("not a chain file: it has no header")
	case len(p.Accept) != p.samples:
		return nil, fmt.Errorf("the file has %d draws but declares %d, so it was cut short or edited", len(p.Accept), p.samples)
	case !p.ended:
		return nil, errors.New("the file lacks its closing comments, so it was cut short or edited")
	}
	return &p.Chain, nil
}

type parser struct {
	Chain
	samples int
	ended   bool
}

func (p *parser) comment(text string) (err error) {
	key, value, _ := strings.Cut(text, "=")
	value = strings.TrimSpace(value)
	switch strings.TrimSpace(key) {
	case "model":
		p.Model = value
	case "sampler":
		p.Sampler = value
	case "id":
		p.ID, err = strconv.Atoi(value)
	case "derived":
		p.Derived, err = strconv.Atoi(value)
	case "num_warmup":
		p.Warmup, err = strconv.Atoi(value)
	case "num_samples":
		p.samples, err = strconv.Atoi(value)
	}
	elapsed, phase, _ := strings.Cut(strings.TrimPrefix(strings.TrimSpace(text), "Elapsed Time: "), " seconds ")
	switch phase {
	case "(Warm-up)":
		p.WarmupSeconds, err = strconv.ParseFloat(elapsed, 64)
	case "(Sampling)":
		p.SamplingSeconds, err = strconv.ParseFloat(elapsed, 64)
	case "(Total)":
		p.ended = true
	}
	return err
}

func (p *parser) header(line string) error {
	names, ok := strings.CutPrefix(line, samplerColumns)
	if !ok {
		return fmt.Errorf("not a chain file: the header does not begin with %q", samplerColumns)
	}
	p.Names = strings.Split(names, ",")
	p.Draws = make([][]float64, len(p.Names))
	return CheckNames(p.Names)
}

func (p *parser) row(line string) error {
	if got, want := 1+strings.Count(line, ","), 2+len(p.Names); got != want {
		return fmt.Errorf("%d values where the header has %d, so the file was cut short or edited", got, want)
	}
	column := 0
	for text := range strings.SplitSeq(line, ",") {
		x, err := strconv.ParseFloat(text, 64)
		if err != nil || !p.allows(column-2, x) {
			return fmt.Errorf("%.40q is not a finite number", text)
		}
		switch column {
		case 0:
			p.LogDensity = append(p.LogDensity, x)
		case 1:
			p.Accept = append(p.Accept, x)
		default:
			p.Draws[column-2] = append(p.Draws[column-2], x)
		}
		column++
	}
	return nil
}
