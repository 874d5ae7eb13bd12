//! Sparse and dense blocks of a generator.

use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::{Col, Mat, Row};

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

    pub fn add_to(&self, matrix: &mut Mat<f64>) {
        self.entries.iter().for_each(|&(row, column, rate)| matrix[(row, column)] += rate);
    }

    pub fn dense(&self, size: usize) -> Mat<f64> {
        let mut matrix = Mat::zeros(size, size);
        self.add_to(&mut matrix);
        matrix
    }

    pub fn row_sums(&self, rows: usize) -> Col<f64> {
        let mut sums = Col::zeros(rows);
        self.entries.iter().for_each(|&(row, _, rate)| sums[row] += rate);
        sums
    }

    /// self × matrix.
    pub fn times(&self, matrix: &Mat<f64>, rows: usize) -> Mat<f64> {
        let mut product = Mat::zeros(rows, matrix.ncols());
        for column in 0..matrix.ncols() {
            let from = matrix.col_as_slice(column);
            let into = product.col_as_slice_mut(column);
            self.entries.iter().for_each(|&(row, inner, rate)| into[row] += rate * from[inner]);
        }
        product
    }

    /// matrix × self.
    pub fn after(&self, matrix: &Mat<f64>, columns: usize) -> Mat<f64> {
        let mut product = Mat::zeros(matrix.nrows(), columns);
        for &(inner, column, rate) in &self.entries {
            product
                .col_as_slice_mut(column)
                .iter_mut()
                .zip(matrix.col_as_slice(inner))
                .for_each(|(sum, x)| *sum += rate * x);
        }
        product
    }
}

/// Zeroes entries so small that products of them would be subnormal, which is very slow.
pub fn flush(mut matrix: Mat<f64>) -> Mat<f64> {
    for column in 0..matrix.ncols() {
        matrix.col_as_slice_mut(column).iter_mut().for_each(|x| *x = if x.abs() < 1e-140 { 0.0 } else { *x });
    }
    matrix
}

pub fn inverse(matrix: Mat<f64>) -> Mat<f64> {
    flush(matrix.partial_piv_lu().inverse())
}

/// Minus the generator with these rates between phases and these rates of exit. Its diagonal is rebuilt as
/// a sum, because the subtraction that would give it cancels.
pub fn negated_generator(mut rates: Mat<f64>, exits: &Col<f64>) -> Mat<f64> {
    let mut leaving: Vec<f64> = exits.iter().copied().collect();
    for column in 0..rates.ncols() {
        rates[(column, column)] = 0.0;
        for (rate, leaving) in rates.col_as_slice_mut(column).iter_mut().zip(&mut leaving) {
            *leaving += *rate;
            *rate = -*rate;
        }
    }
    leaving.into_iter().enumerate().for_each(|(phase, rate)| rates[(phase, phase)] = rate);
    rates
}

/// The stationary distribution of the chain with these rates between phases.
pub fn stationary(rates: Mat<f64>) -> Row<f64> {
    let size = rates.nrows();
    let mut system = negated_generator(rates, &Col::zeros(size));
    system.col_as_slice_mut(0).fill(1.0);
    system
        .partial_piv_lu()
        .solve_transpose(Col::from_fn(size, |row| f64::from(row == 0)))
        .transpose()
        .to_owned()
}
