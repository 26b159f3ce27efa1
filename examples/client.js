// Print each rover's live ALB86 position, in a browser or in Node.js 22:
// node client.js [ws://127.0.0.1:8080/ws]

// A position is live only while its rover is ok.
const states = new Map();

function showPosition(position) {
  if (states.get(position.rover) !== "ok") {
    console.log(position.rover, "is not live: its position is", position.late_by, "s late");
  } else if (position.alb86 === null) {
    console.log(position.rover, "is outside the model");
  } else {
    console.log(position.rover, position.alb86.n, position.alb86.e, position.height);
    if (position.warnings.length > 0) console.log("  warnings:", ...position.warnings);
  }
}

function show(message) {
  if (message.type === "position") {
    showPosition(message);
  } else if (message.type === "status") {
    states.set(message.rover, message.state);
    if (message.state !== "ok") console.log(message.rover, message.state, message.detail);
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
