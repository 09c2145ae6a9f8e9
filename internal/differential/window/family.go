package window

import (
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/differential/collocation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// family projects a matrix that depends on time, A or E. That takes nk² operations,
// so it is done for few times, the members. At any other, the matrix is a
// combination of theirs, whose weights follow from its product with a random
// block. Snapshots are so projected once each, and a function of a few parameters
// once for each parameter, though nothing is known of either.
type family struct {
	basis *basis
	// transposed and plain multiply by the matrix.
	transposed, plain func(*operator.Op, dense.Mat) dense.Mat
	symmetric         func(*operator.Op) bool
	probe             dense.Mat
	// tol is the relative error allowed in each row of the matrix.
	tol     float64
	members []*member
}

// maxMembers is about the number of polynomials that give a smooth function to
// working precision.
const maxMembers = 16

type member struct {
	op    *operator.Op
	image dense.Mat
	// projected is VᵀM T for the first columns of the basis.
	projected *dense.Mat
}

// share is a member's part in a matrix.
type share struct {
	weight float64
	*member
}

// addShares adds factor·more to sum.
func addShares(sum []share, factor float64, more []share) []share {
	for _, s := range more {
		i := slices.IndexFunc(sum, func(other share) bool { return other.member == s.member })
		if i < 0 {
			i, sum = len(sum), append(sum, share{0, s.member})
		}
		sum[i].weight += factor * s.weight
	}
	return sum
}

// fit returns the matrix of op as a combination of members.
func (f *family) fit(op *operator.Op) []share {
	if i := slices.IndexFunc(f.members, func(m *member) bool { return m.op == op }); i >= 0 {
		return []share{{1, f.members[i]}}
	}
	fresh := &member{op: op, image: f.transposed(op, f.probe), projected: new(dense.Mat)}
	// The newest members alone, if they will do, make the fewest terms.
	for _, count := range slices.Compact([]int{min(1, len(f.members)), min(3, len(f.members)), len(f.members)}) {
		if shares := f.combination(f.members[len(f.members)-count:], fresh.image); shares != nil {
			return shares
		}
	}
	f.members = append(slices.Clone(f.members[max(len(f.members)+1-maxMembers, 0):]), fresh)
	return []share{{1, fresh}}
}

// combination returns nil unless the members give image, with the rounding errors
// that large weights would cause counted in.
func (f *family) combination(members []*member, image dense.Mat) []share {
	count, width := len(members), image.Cols
	if count == 0 {
		return nil
	}
	images := dense.New(image.Rows*width, count+1)
	for i := range image.Rows {
		rows := images.RowRange(i*width, (i+1)*width)
		for c := range width {
			row := rows.Row(c)
			for j, m := range members {
				row[j] = m.image.At(i, c)
			}
			row[count] = image.At(i, c)
		}
		largest := 0.0
		for _, v := range rows.Data {
			largest = max(largest, math.Abs(v))
		}
		for j := 0; j < len(rows.Data) && largest > 0; j++ {
			rows.Data[j] /= largest
		}
	}
	r := dense.QRTriangle(images)
	size := r.Norm()
	if size == 0 {
		return []share{{1, members[0]}}
	}
	ridge := dense.Eye(count + 1).Scaled(eps * size)
	ridge.Set(count, count, 0)
	if r = dense.QRTriangle(dense.VCat(r, ridge)); !(math.Abs(r.At(count, count)) <= f.tol*size) {
		return nil
	}
	shares := make([]share, count)
	for i := count - 1; i >= 0; i-- {
		sum := r.At(i, count)
		for j := i + 1; j < count; j++ {
			sum -= r.At(i, j) * shares[j].weight
		}
		shares[i] = share{sum / r.At(i, i), members[i]}
	}
	return shares
}

// terms returns the shares on the basis as it is now.
func (f *family) terms(shares []share) []collocation.Term {
	terms := make([]collocation.Term, len(shares))
	for i, s := range shares {
		if s.projected.Rows < f.basis.size() {
			f.border(s.member)
		}
		terms[i] = collocation.Term{Weight: s.weight, M: s.projected}
	}
	return terms
}

// border adds the rows and columns of the new basis vectors.
func (f *family) border(m *member) {
	b, old := f.basis, m.projected.Rows
	k := b.size()
	p := dense.BlockDiag(*m.projected, dense.New(k-old, k-old))
	// A few columns at a time, so that the basis is the only large array.
	const chunk = 96
	symmetric := b.definite && f.symmetric(m.op)
	for lo := old; lo < k; lo += chunk {
		hi := min(lo+chunk, k)
		dense.Gemm(true, false, 1, f.transposed(m.op, b.v.ColRange(lo, hi)), b.test().ColRange(0, hi), 0, p.Slice(lo, hi, 0, hi))
		if symmetric {
			p.Slice(0, lo, lo, hi).CopyTransposed(p.Slice(lo, hi, 0, lo))
			p.Slice(lo, hi, lo, hi).Symmetrize()
		} else if lo > 0 {
			dense.Gemm(true, false, 1, b.v.ColRange(0, lo), f.plain(m.op, b.test().ColRange(lo, hi)), 0, p.Slice(0, lo, lo, hi))
		}
	}
	m.projected = &p
}

// turn follows the basis to b, which is it times q.
func (f *family) turn(b *basis, q dense.Mat) {
	for _, m := range f.members {
		p := dense.Mat{}
		if m.projected.Rows == q.Rows {
			p = dense.TMul(q, dense.Mul(*m.projected, q))
		}
		m.projected = &p
	}
	f.basis = b
}

func (f *family) has(shares []share) bool {
	return !slices.ContainsFunc(shares, func(s share) bool { return !slices.Contains(f.members, s.member) })
}
