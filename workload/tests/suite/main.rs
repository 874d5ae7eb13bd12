//! All the tests as one program, which is linked once.

mod damage;
mod fit;
mod guessing;
mod histogram;
mod meaning;
mod producers;
mod reading;
mod recover;
mod regular;
mod series;
mod shapes;
mod traffic;
