package fem

import (
	"math"
	"slices"
)

// disc is a triangle with its circumcircle.
type disc struct {
	corners       [3]int
	center        Point
	squaredRadius float64
}

func circumscribe(points []Point, i, j, k int) disc {
	a, b, c := points[i], points[j], points[k]
	ab, ac, scale := squaredDistance(a, b), squaredDistance(a, c), 4*signedArea(a, b, c)
	center := Point{
		a[0] + ((c[1]-a[1])*ab-(b[1]-a[1])*ac)/scale,
		a[1] + ((b[0]-a[0])*ac-(c[0]-a[0])*ab)/scale,
	}
	return disc{[3]int{i, j, k}, center, squaredDistance(center, a)}
}

// delaunay triangulates well-spaced points by the Bowyer–Watson method. Very
// flat triangles along the convex hull are left out.
func delaunay(points []Point) [][3]int {
	n, reach := len(points), 0.0
	for _, p := range points {
		reach = max(reach, 4*math.Abs(p[0]), 4*math.Abs(p[1]))
	}
	points = append(slices.Clone(points), Point{-2 * reach, -reach}, Point{2 * reach, -reach}, Point{0, 2 * reach})
	discs := []disc{circumscribe(points, n, n+1, n+2)}
	var cavity [][2]int
	for i, p := range points[:n] {
		cavity = cavity[:0]
		for k := len(discs) - 1; k >= 0; k-- {
			// The margin settles alike all points on one circle.
			if d := &discs[k]; squaredDistance(p, d.center) < d.squaredRadius*(1-1e-11) {
				t := d.corners
				cavity = append(cavity, [2]int{t[0], t[1]}, [2]int{t[1], t[2]}, [2]int{t[2], t[0]})
				discs[k], discs = discs[len(discs)-1], discs[:len(discs)-1]
			}
		}
		for _, e := range cavity {
			if !slices.Contains(cavity, [2]int{e[1], e[0]}) {
				discs = append(discs, circumscribe(points, e[0], e[1], i))
			}
		}
	}
	var triangles [][3]int
	for _, d := range discs {
		if slices.Max(d.corners[:]) < n {
			triangles = append(triangles, d.corners)
		}
	}
	return triangles
}
