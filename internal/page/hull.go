package page

import (
	"cmp"
	"math"
	"slices"
)

// A hull is the convex polygon around some points, anticlockwise. That of the
// draws lies within the prior's bounds, and within any linear constraint.
type hull []point

// turn is positive if c lies to the left of the line from a to b.
func turn(a, b, c point) float64 { return (b.x-a.x)*(c.y-a.y) - (b.y-a.y)*(c.x-a.x) }

// hullOf is Andrew's monotone chain. It sorts the points.
func hullOf(points []point) (h hull) {
	slices.SortFunc(points, func(a, b point) int { return cmp.Or(cmp.Compare(a.x, b.x), cmp.Compare(a.y, b.y)) })
	for range 2 {
		start := len(h)
		for _, p := range points {
			for len(h) >= start+2 && turn(h[len(h)-2], h[len(h)-1], p) <= 0 {
				h = h[:len(h)-1]
			}
			h = append(h, p)
		}
		h = h[:len(h)-1]
		slices.Reverse(points)
	}
	return h
}

// nearest returns p if the hull holds it, and otherwise the nearest point of its edge.
func (h hull) nearest(p point) point {
	inside, best, least := len(h) > 2, p, math.Inf(1)
	for i, a := range h {
		b := h[(i+1)%len(h)]
		inside = inside && turn(a, b, p) >= 0
		dx, dy, t := b.x-a.x, b.y-a.y, 0.0
		if length := dx*dx + dy*dy; length > 0 {
			t = max(0, min(((p.x-a.x)*dx+(p.y-a.y)*dy)/length, 1))
		}
		q := point{a.x + t*dx, a.y + t*dy}
		if distance := math.Hypot(p.x-q.x, p.y-q.y); distance < least {
			best, least = q, distance
		}
	}
	if inside {
		return p
	}
	return best
}
