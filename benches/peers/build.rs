use graphs::Wiring::{Dill, Froodi, Hand, Shaku, Springtime};

fn main() -> std::io::Result<()> {
    graphs::write_modules(&[Hand, Shaku, Dill, Froodi, Springtime])
}
