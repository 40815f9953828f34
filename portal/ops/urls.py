from django.urls import path

from portal.ops import views
from portal.ops.health import PARTS

app_name = "ops"
urlpatterns = [
    path("health/", views.health_of, {"parts": list(PARTS)}, name="health"),
    path("health/web/", views.health_of, {"parts": []}, name="web"),
    *(path(f"health/{part}/", views.health_of, {"parts": [part]}, name=part) for part in PARTS),
    path("metrics", views.metrics, name="metrics"),
]
