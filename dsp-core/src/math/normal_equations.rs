//! Linear least squares, by Gaussian elimination on the normal equations.

/// Solves a least-squares problem from its Gram matrix, whose last row and column belong to the target.
/// Returns the squared error that is left.
///
/// The matrix is positive semi-definite, so elimination needs no pivoting. An unknown whose pivot is at most
/// `min_pivot` adds nothing to the others, and is set to zero.
pub fn solve_normal_equations(matrix: &mut [f64], solution: &mut [f64], min_pivot: f64) -> f64 {
    let count = solution.len();
    let size = count + 1;
    for pivot in 0..count {
        let (above, below) = matrix.split_at_mut((pivot + 1) * size);
        let pivot_row = &above[pivot * size..];
        for row in below.chunks_exact_mut(size).filter(|_| pivot_row[pivot] > min_pivot) {
            let factor = row[pivot] / pivot_row[pivot];
            row.iter_mut().zip(pivot_row).for_each(|(cell, above)| *cell -= factor * above);
        }
    }
    for (index, row) in matrix.chunks_exact(size).enumerate().take(count).rev() {
        let known: f64 = row[index + 1..].iter().zip(&solution[index + 1..]).map(|(a, b)| a * b).sum();
        solution[index] = if row[index] > min_pivot { (row[count] - known) / row[index] } else { 0.0 };
    }
    matrix[size * size - 1].max(0.0)
}
