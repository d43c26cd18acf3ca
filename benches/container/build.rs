fn main() -> std::io::Result<()> {
    graphs::write_modules(&[graphs::Wiring::Beanpole])
}
