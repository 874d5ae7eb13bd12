//! Dense matrices, held row by row.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, Axis};

pub type Matrix = Array2<f64>;
pub type Vector = Array1<f64>;

/// The most rows that are eliminated one by one. Products are faster for more.
const FEW_ROWS: usize = 8;

pub fn largest(matrix: &Matrix) -> f64 {
    matrix.fold(0.0, |most, x| if x.abs() > most { x.abs() } else { most })
}

/// vector × matrix, a row at a time. ndarray's own product of the two goes down the columns.
pub fn after(vector: &Vector, matrix: &Matrix) -> Vector {
    let mut product = Vector::zeros(matrix.ncols());
    vector.iter().zip(matrix.rows()).for_each(|(factor, row)| product.scaled_add(*factor, &row));
    product
}

/// Zeroes entries so small that products of them would be subnormal, which is very slow.
pub fn flush(matrix: Matrix) -> Matrix {
    matrix.mapv_into(|x| if x.abs() < 1e-140 { 0.0 } else { x })
}

/// Gauss–Jordan elimination of the rows from `first` to `end`, among themselves. Each takes the largest of its entries
/// as its pivot, and adds that column to `pivots`.
fn eliminate(matrix: &mut Matrix, first: usize, end: usize, pivots: &mut Vec<usize>) {
    if end - first > FEW_ROWS {
        let middle = first + ((end - first) / 2).next_multiple_of(FEW_ROWS);
        for done in [first..middle, middle..end] {
            eliminate(matrix, done.start, done.end, pivots);
            let (upper, lower) =
                matrix.slice_axis_mut(Axis(0), (first..end).into()).split_at(Axis(0), middle - first);
            let (rows, mut others) = if done.start == first { (upper, lower) } else { (lower, upper) };
            let mut columns = others.slice_axis_mut(Axis(1), done.into());
            let factors = columns.to_owned();
            columns.fill(0.0);
            general_mat_mul(1.0, &factors, &rows, 1.0, &mut others);
        }
        return;
    }
    let size = matrix.ncols();
    let Some(cells) = matrix.as_slice_mut() else { return };
    let mut pivot_row = vec![0.0; size];
    for place in first..end {
        let row = &cells[place * size..][..size];
        let column = (place..size)
            .fold(place, |best, next| if row[next].abs() > row[best].abs() { next } else { best });
        pivots.push(column);
        if column != place {
            cells.chunks_exact_mut(size).for_each(|row| row.swap(place, column));
        }
        let row = &mut cells[place * size..][..size];
        let reciprocal = row[place].recip();
        pivot_row.iter_mut().zip(&*row).for_each(|(scaled, x)| *scaled = -x * reciprocal);
        pivot_row[place] = reciprocal;
        // The loop below then leaves the scaled row in its place.
        row.fill(0.0);
        row[place] = 1.0;
        for row in cells[first * size..end * size].chunks_exact_mut(size) {
            let factor = std::mem::take(&mut row[place]);
            row.iter_mut().zip(&pivot_row).for_each(|(x, scaled)| *x += factor * scaled);
        }
    }
}

pub fn inverse(matrix: Matrix) -> Matrix {
    let mut matrix =
        if matrix.is_standard_layout() { matrix } else { matrix.as_standard_layout().into_owned() };
    let size = matrix.nrows();
    let mut pivots = Vec::with_capacity(size);
    eliminate(&mut matrix, 0, size, &mut pivots);
    for (place, pivot) in pivots.into_iter().enumerate().rev().filter(|(place, pivot)| place != pivot) {
        (0..size).for_each(|column| matrix.swap([place, column], [pivot, column]));
    }
    flush(matrix)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The diagonal is 0 and the large entries are beside it, so every row needs its pivot.
    #[test]
    fn a_matrix_times_its_inverse_is_the_identity() {
        for size in [2, 7, 9, 17, 70] {
            let entry = |(row, column): (usize, usize)| {
                let large = if column == (row + 1) % size { size as f64 } else { 0.0 };
                large + ((row * row + 3) as f64 * (column as f64 - row as f64)).sin()
            };
            let matrix = Matrix::from_shape_fn((size, size), entry);
            assert!(largest(&(matrix.dot(&inverse(matrix.clone())) - Matrix::eye(size))) < 1e-13, "{size}");
        }
    }
}
