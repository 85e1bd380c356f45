from django.urls import path

from valuation_platform.studies import views

urlpatterns = [
    path("runs/<int:pk>/risk/", views.studies, name="studies"),
    path("runs/<int:pk>/risk/<slug:kind>/", views.study_new, name="study-new"),
    path("studies/<int:pk>/", views.study, name="study"),
    path("studies/<int:pk>/progress/", views.study_progress, name="study-progress"),
    path("studies/<int:pk>/cancel/", views.study_cancel, name="study-cancel"),
    path("studies/<int:pk>/<slug:name>.csv", views.study_csv, name="study-csv"),
]
