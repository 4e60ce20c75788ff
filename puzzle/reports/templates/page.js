const figures = JSON.parse(document.getElementById("figures").textContent);
for (const place of document.querySelectorAll("[data-figure]")) Plotly.newPlot(place, figures[place.dataset.figure]);
