//! Names `neighbour` nowhere but in the scan, which alone has to get it linked.

#[beanpole::enable_scan(neighbour::billing)]
struct App;

fn main() -> Result<(), beanpole::Error> {
    for bean in App::builder().build()?.plan().beans().filter(|bean| bean.build_time().is_some()) {
        println!("{}", bean.definition().name());
    }
    Ok(())
}
