//! Sparse and dense blocks of a generator.

use super::dense::{Matrix, Vector, inverse};

#[derive(Clone, Debug, Default)]
pub struct Sparse {
    /// (row, column, rate). Entries for the same place add up.
    pub entries: Vec<(usize, usize, f64)>,
}

impl FromIterator<(usize, usize, f64)> for Sparse {
    fn from_iter<I: IntoIterator<Item = (usize, usize, f64)>>(entries: I) -> Self {
        Self { entries: entries.into_iter().collect() }
    }
}

impl Sparse {
    /// The Kronecker product with an identity of size m.
    pub fn spread(&self, m: usize) -> Self {
        self.entries
            .iter()
            .flat_map(|&(row, column, rate)| (0..m).map(move |i| (row * m + i, column * m + i, rate)))
            .collect()
    }

    pub fn add_to(&self, matrix: &mut Matrix) {
        self.entries.iter().for_each(|&(row, column, rate)| matrix[(row, column)] += rate);
    }

    pub fn dense(&self, size: usize) -> Matrix {
        let mut matrix = Matrix::zeros((size, size));
        self.add_to(&mut matrix);
        matrix
    }

    pub fn row_sums(&self, rows: usize) -> Vector {
        let mut sums = Vector::zeros(rows);
        self.entries.iter().for_each(|&(row, _, rate)| sums[row] += rate);
        sums
    }

    /// self × matrix.
    pub fn times(&self, matrix: &Matrix, rows: usize) -> Matrix {
        let width = matrix.ncols();
        let mut product = Matrix::zeros((rows, width));
        if let Some((from, into)) = matrix.as_standard_layout().as_slice().zip(product.as_slice_mut()) {
            for &(row, inner, rate) in &self.entries {
                let terms = into[row * width..][..width].iter_mut().zip(&from[inner * width..][..width]);
                terms.for_each(|(sum, x)| *sum += rate * x);
            }
        }
        product
    }

    /// matrix × self.
    pub fn after(&self, matrix: &Matrix, columns: usize) -> Matrix {
        let mut product = Matrix::zeros((matrix.nrows(), columns));
        for (from, mut into) in matrix.rows().into_iter().zip(product.rows_mut()) {
            self.entries.iter().for_each(|&(inner, column, rate)| into[column] += rate * from[inner]);
        }
        product
    }
}

/// Minus the generator with these rates between phases and these rates of exit. Its diagonal is rebuilt as
/// a sum, because the subtraction that would give it cancels.
pub fn negated_generator(rates: Matrix, exits: &Vector) -> Matrix {
    let mut negated = -rates;
    for (phase, mut row) in negated.rows_mut().into_iter().enumerate() {
        row[phase] = 0.0;
        row[phase] = exits[phase] - row.sum();
    }
    negated
}

/// The stationary distribution of the chain with these rates between phases.
pub fn stationary(rates: Matrix) -> Vector {
    let size = rates.nrows();
    let mut system = negated_generator(rates, &Vector::zeros(size));
    system.column_mut(0).fill(1.0);
    inverse(system).row(0).to_owned()
}
