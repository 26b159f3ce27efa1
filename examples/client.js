// Print each rover's ALB86 position, in a browser or in Node.js 22:
// node client.js [ws://127.0.0.1:8080/ws]

function show(message) {
  if (message.type === "position" && message.alb86 !== null) {
    console.log(message.rover, message.alb86.n, message.alb86.e, message.height);
  } else if (message.type === "position") {
    console.log(message.rover, "is outside the model");
  } else if (message.type === "status" && message.state !== "ok") {
    console.log(message.rover, message.state, message.detail);
  }
}

function connect(url) {
  const socket = new WebSocket(url);
  socket.onmessage = (event) => show(JSON.parse(event.data));
  socket.onclose = () => {
    console.log("cut off: the last positions are no longer live");
    setTimeout(connect, 2000, url);
  };
}

connect(globalThis.process?.argv[2] ?? "ws://127.0.0.1:8080/ws");
