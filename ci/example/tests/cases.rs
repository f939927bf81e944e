fn main() -> std::process::ExitCode {
    lcdrig::CaseTests::new("vk2c21a").library("cases").case("product").run()
}
