"""What the report's map does in the browser: it numbers the stops in view, lays tiles, and fits a printed page."""

# The layout's `meta` has `tiles`, an address or null, and `numbered`, the most stops in view that get numbers.
SCRIPT = """
function attend(map) {
  const {tiles, numbered} = map.layout.meta, layer = document.createElement("div"), images = new Map();
  const ranges = () => [...map.layout.xaxis.range, ...map.layout.yaxis.range];
  layer.className = "tiles";
  map.prepend(layer);

  function number() {
    const [west, east, south, north] = ranges();
    const routes = [...map.data.keys()].filter(k => map.data[k].meta === "stops");
    let seen = 0;
    for (const {x, y, visible} of routes.map(k => map.data[k]))
      if (visible !== "legendonly")
        seen += x.filter((at, k) => at >= west && at <= east && y[k] >= south && y[k] <= north).length;
    const few = seen <= numbered, stale = routes.filter(k => map.data[k].mode.endsWith("text") !== few);
    const mode = stale.map(k => map.data[k].mode.replace("+text", "") + (few ? "+text" : ""));
    if (stale.length) Plotly.restyle(map, {mode, "marker.size": few ? 16 : 4}, stale);
  }

  function lay() {  // Tiles are in Web Mercator, so each is stretched between the latitudes of its own edges.
    const area = map.querySelector(".nsewdrag"), [west, east, south, north] = ranges();
    const [left, top, width, height] = ["x", "y", "width", "height"].map(key => +area.getAttribute(key));
    const place = (element, ...box) =>
      ["left", "top", "width", "height"].forEach((key, k) => element.style[key] = box[k] + "px");
    const z = Math.max(0, Math.min(18, Math.round(Math.log2(width / 256 * 360 / (east - west))))), n = 2 ** z;
    const within = share => Math.max(0, Math.min(n - 1, Math.floor(n * share))), degree = Math.PI / 180;
    const column = lon => within(lon / 360 + 0.5);
    const row = lat => within(0.5 - Math.asinh(Math.tan(Math.max(-86, Math.min(86, lat)) * degree)) / 2 / Math.PI);
    const across = x => Math.round((x / n * 360 - 180 - west) / (east - west) * width);
    const latitude = y => Math.atan(Math.sinh(Math.PI * (1 - 2 * y / n))) / degree;
    const down = y => Math.round((north - latitude(y)) / (north - south) * height), shown = [];
    for (let x = column(west); x <= column(east); x++)
      for (let y = row(north); y <= row(south) && shown.length < 100; y++) {
        const url = tiles.replace(/{(.*?)}/g, (_, key) => ({x, y, z, "-y": n - 1 - y})[key]);
        if (!images.has(url)) {
          const onerror = event => { event.target.hidden = true; document.getElementById("no-tiles").hidden = false; };
          images.set(url, Object.assign(new Image(), {alt: "", onerror, src: url}));
        }
        place(images.get(url), across(x), down(y), across(x + 1) - across(x), down(y + 1) - down(y));
        shown.push(images.get(url));
      }
    place(layer, left, top, width, height);
    layer.replaceChildren(...shown);
  }

  function update() {
    number();
    if (tiles) lay();
    const drawn = map.querySelector(".main-svg").getAttribute("width");
    map.style.setProperty("--drawn", drawn + "px");
    map.style.setProperty("--fit", Math.min(1, 680 / drawn));
  }
  map.on("plotly_afterplot", update);
  map.on("plotly_relayout", update);
  update();
}
"""
