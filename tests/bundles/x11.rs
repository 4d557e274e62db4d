//! A window for the editor to live in, on an X server of the test's own.

use std::process::Command;
use std::time::Duration;

use evenkeel_host::Plugin;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::damage::{ConnectionExt as _, ReportLevel};
use x11rb::protocol::xproto::{
    ConfigureWindowAux, ConnectionExt, CreateWindowAux, ImageFormat, WindowClass,
};
use x11rb::rust_connection::RustConnection;

const INSIDE: &str = "EVENKEEL_TEST_HAS_DISPLAY";

/// Runs the calling test again, in a process of its own under Xvfb. There, it runs `test`.
pub fn under_xvfb(server_args: &str, test: impl FnOnce()) {
    if std::env::var_os(INSIDE).is_some() {
        return test();
    }
    // Two at once would race for a display number, and starve each other of frames.
    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = TURN.lock();
    let home = tempfile::tempdir().unwrap();
    let mut xvfb = Command::new("xvfb-run");
    xvfb.args([
        "--auto-servernum",
        "--server-args",
        &format!("-screen 0 2400x1500x24 -noreset {server_args}"),
    ]);
    xvfb.arg(std::env::current_exe().unwrap()).args([
        "--exact",
        std::thread::current().name().unwrap(),
        "--include-ignored",
        "--nocapture",
    ]);
    let output = xvfb
        .env(INSIDE, "1")
        .env("XDG_CONFIG_HOME", home.path())
        .output()
        .expect("xvfb-run is installed");
    let [said, errors] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    println!("{said}");
    assert!(output.status.success() && said.contains("1 passed"), "{errors}");
}

pub fn xdotool(commands: &str) {
    assert!(Command::new("xdotool").args(commands.split_whitespace()).status().unwrap().success());
}

pub struct Frame {
    x: RustConnection,
    pub id: u32,
}

impl Frame {
    /// An empty window, `left` pixels from the screen's edge.
    pub fn new(left: i16) -> Self {
        let (x, screen) = x11rb::connect(None).unwrap();
        let id = x.generate_id().unwrap();
        let root = x.setup().roots[screen].root;
        let black = CreateWindowAux::new().background_pixel(0);
        x.create_window(0, id, root, left, 0, 100, 100, 0, WindowClass::INPUT_OUTPUT, 0, &black)
            .unwrap();
        x.map_window(id).unwrap().check().unwrap();
        Self { x, id }
    }

    /// Opens the editor, and waits until it is drawn.
    pub fn open(&self, plugin: &mut Plugin, scale: f64) {
        plugin.open_editor(self.id, scale).unwrap();
        self.wait_until(plugin, |frame| frame.is_complete());
    }

    pub fn editor_size(&self) -> Option<[u32; 2]> {
        let child = *self.x.query_tree(self.id).ok()?.reply().ok()?.children.first()?;
        let geometry = self.x.get_geometry(child).ok()?.reply().ok()?;
        Some([geometry.width.into(), geometry.height.into()])
    }

    /// One turn of a host's main loop, which keeps the frame around the editor.
    pub fn idle(&self, plugin: &mut Plugin) {
        plugin.idle();
        if let Some([width, height]) = self.editor_size() {
            self.x
                .configure_window(self.id, &ConfigureWindowAux::new().width(width).height(height))
                .unwrap()
                .check()
                .unwrap();
        }
        std::thread::sleep(Duration::from_millis(10));
    }

    #[track_caller]
    pub fn wait_until(&self, plugin: &mut Plugin, done: impl Fn(&Self) -> bool) {
        let came = (0..3000).any(|_| {
            self.idle(plugin);
            done(self)
        });
        assert!(came, "it never happened; the editor is {:?}", self.editor_size());
    }

    /// Whether the header reaches the top right corner, and the footer the bottom left one.
    pub fn is_complete(&self) -> bool {
        const PANEL_BGR: [u8; 3] = [0x29, 0x21, 0x1c];
        let is_panel = |x: u32, y: u32| {
            let image = self
                .x
                .get_image(ImageFormat::Z_PIXMAP, self.id, x as i16, y as i16, 1, 1, !0)
                .unwrap()
                .reply();
            image.is_ok_and(|image| {
                image.data.iter().zip(PANEL_BGR).all(|(found, wanted)| found.abs_diff(wanted) <= 1)
            })
        };
        self.editor_size()
            .is_some_and(|[width, height]| is_panel(width - 3, 3) && is_panel(3, height - 3))
    }

    /// How many frames the X server sees drawn during `action`.
    pub fn frames_drawn(&self, action: impl FnOnce()) -> usize {
        let count = || {
            self.x.get_input_focus().unwrap().reply().unwrap();
            std::iter::from_fn(|| self.x.poll_for_event().unwrap())
                .filter(|event| matches!(event, Event::DamageNotify(news) if news.area.y == 0))
                .count()
        };
        let damage = self.x.generate_id().unwrap();
        self.x.damage_query_version(1, 1).unwrap().reply().unwrap();
        self.x.damage_create(damage, self.id, ReportLevel::RAW_RECTANGLES).unwrap();
        count();
        action();
        self.x.damage_destroy(damage).unwrap();
        count()
    }
}
