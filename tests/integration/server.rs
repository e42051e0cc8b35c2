//! A web server on loopback that misbehaves on demand.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

#[derive(Clone, Debug)]
pub struct Request {
    /// In lower case.
    pub head: String,
    pub body: Vec<u8>,
}

type Answerer = Arc<dyn Fn(&Request) -> Vec<u8> + Send + Sync>;

#[derive(Clone)]
pub struct Server {
    pub port: u16,
    answerer: Arc<Mutex<Answerer>>,
    requests: Arc<Mutex<Vec<Request>>>,
}

/// `head` is the status, and any headers on further lines.
pub fn reply(head: &str, body: impl AsRef<[u8]>) -> Vec<u8> {
    let (head, body) = (head.replace('\n', "\r\n"), body.as_ref());
    [
        format!("HTTP/1.1 {head}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n", body.len()).as_bytes(),
        body,
    ]
    .concat()
}

#[track_caller]
pub fn eventually(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(30), "it never came to hold");
        std::thread::sleep(Duration::from_millis(50));
    }
}

fn read(stream: &mut BufReader<TcpStream>) -> Request {
    let mut head = String::new();
    while stream.read_line(&mut head).unwrap_or(0) > 2 {}
    let head = head.to_lowercase();
    let mut body =
        vec![
            0;
            head.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok()).unwrap_or(0)
        ];
    stream.read_exact(&mut body).unwrap();
    Request { head, body }
}

impl Server {
    pub fn serving(body: &str) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let answerer: Answerer = Arc::new(|_| Vec::new());
        let server = Self {
            port: listener.local_addr().unwrap().port(),
            answerer: Arc::new(answerer.into()),
            requests: Arc::default(),
        };
        server.serve(body);
        let own = server.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let own = own.clone();
                std::thread::spawn(move || own.answer(BufReader::new(stream)));
            }
        });
        server
    }

    /// As a proxy, it is also the far end of the tunnel.
    fn answer(&self, mut stream: BufReader<TcpStream>) {
        let request = read(&mut stream);
        self.requests.lock().unwrap().push(request.clone());
        if request.head.starts_with("connect ") {
            _ = stream.get_mut().write_all(b"HTTP/1.1 200 OK\r\n\r\n");
            return self.answer(stream);
        }
        let answerer = self.answerer.lock().unwrap().clone();
        _ = stream.get_mut().write_all(&answerer(&request));
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}/config", self.port)
    }

    pub fn with(&self, answerer: impl Fn(&Request) -> Vec<u8> + Send + Sync + 'static) {
        *self.answerer.lock().unwrap() = Arc::new(answerer);
    }

    pub fn always(&self, bytes: Vec<u8>) {
        self.with(move |_| bytes.clone());
    }

    /// With a tag, which it honours.
    pub fn serve(&self, body: &str) {
        let (body, tag) = (body.to_owned(), format!("\"{:x}\"", xxhash_rust::xxh3::xxh3_64(body.as_bytes())));
        self.with(move |request| {
            if request.head.contains(&format!("if-none-match: {tag}")) {
                reply("304 Not Modified", "")
            } else {
                reply(&format!("200 OK\nETag: {tag}"), &body)
            }
        });
    }

    pub fn requests(&self) -> Vec<Request> {
        self.requests.lock().unwrap().clone()
    }

    pub fn count(&self) -> usize {
        self.requests().len()
    }
}
