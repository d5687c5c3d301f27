fn main() -> std::process::ExitCode {
    pcap_dissect::Program::new().run()
}
